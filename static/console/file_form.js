// Unfold would copy a chosen file's name into the nearest text field, taking it for part of its own widget.

document.addEventListener("change", (event) => event.target.type === "file" && event.stopPropagation(), true);

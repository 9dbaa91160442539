// The htmx swap "morph": changes elements in place, where htmx 2 would replace them.
// So a push keeps the focus, a selection, what is typed and a click in progress, and a bar can glide.
(() => {
  function morph(node, wanted) {
    if (node.nodeType !== Node.ELEMENT_NODE) {
      if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue;
      return;
    }
    // A form's record of what its user has seen must never move on without them.
    if (node.hasAttribute("data-keep") || node.isEqualNode(wanted)) return;
    for (const { name } of [...node.attributes]) {
      if (!wanted.hasAttribute(name)) node.removeAttribute(name);
    }
    for (const { name, value } of wanted.attributes) {
      if (node.getAttribute(name) !== value) node.setAttribute(name, value);
    }
    morphChildren(node, wanted);
  }

  function morphChildren(parent, wantedParent) {
    const wantedIds = new Set([...wantedParent.children].map((child) => child.id));
    const byId = new Map();
    for (const child of [...parent.children]) {
      if (child.id && wantedIds.has(child.id)) byId.set(child.id, child);
      else if (child.id) child.remove();
    }

    let place = parent.firstChild;
    for (const wanted of [...wantedParent.childNodes]) {
      const existing = wanted.id ? byId.get(wanted.id) : place && !place.id && place;
      if (!existing || existing.nodeName !== wanted.nodeName) {
        parent.insertBefore(wanted, place);
        continue;
      }
      if (existing === place) place = place.nextSibling;
      else parent.insertBefore(existing, place);
      morph(existing, wanted);
    }
    while (place) {
      const surplus = place;
      place = place.nextSibling;
      surplus.remove();
    }
  }

  htmx.defineExtension("morph", {
    isInlineSwap: (style) => style === "morph",
    handleSwap(style, target, fragment) {
      if (style !== "morph") return false;
      const focused = document.activeElement;
      morph(target, fragment.firstElementChild);
      // Moving an element, as when rows change places, drops its focus.
      if (focused !== document.activeElement && focused.isConnected) focused.focus({ preventScroll: true });
      return true;
    },
  });
})();

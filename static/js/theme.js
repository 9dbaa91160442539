// Runs before the first paint. The console keeps its theme under the same key, so one choice serves both.
(() => {
  const KEY = "adminTheme";
  const root = document.documentElement;

  function show(theme) {
    root.classList.toggle("dark", theme === "dark");
    root.classList.toggle("light", theme === "light");
  }

  try {
    show(JSON.parse(localStorage.getItem(KEY)));
  } catch {
    // Without storage the system's theme applies.
  }

  document.addEventListener("click", (event) => {
    if (event.target.id !== "theme") return;
    const systemIsDark = matchMedia("(prefers-color-scheme: dark)").matches;
    const isDark = root.classList.contains("dark") || (systemIsDark && !root.classList.contains("light"));
    const theme = isDark ? "light" : "dark";
    show(theme);
    localStorage.setItem(KEY, JSON.stringify(theme));
  });
})();

// Says when an upload's page has stopped being live, and reads out the result when it comes.

(() => {
  const say = (id, text) => (document.getElementById(id).textContent = text);
  const notLive = () => say("stale", "Not live: the portal is not answering. This page keeps trying.");

  for (const failure of ["htmx:sendError", "htmx:responseError", "htmx:timeout"]) {
    document.addEventListener(failure, notLive);
  }

  document.addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (!detail.shouldSwap) return;
    detail.shouldSwap = new URL(detail.xhr.responseURL).pathname === location.pathname;
    say("stale", detail.shouldSwap ? "" : "Not live: you have been logged out. Reload the page to log in.");
  });

  document.addEventListener("htmx:afterSettle", () => say("news", document.getElementById("result")?.textContent ?? ""));
})();

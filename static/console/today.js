// Keeps the landing page's polling from disturbing its reader, and says so when the page is not live.

(() => {
  const STALE_AFTER_MS = 6000;
  const today = document.getElementById("today");
  const stale = document.getElementById("stale");
  const news = document.getElementById("news");
  const shown = new Map([...today.children].map((panel) => [panel.id, panel.innerHTML]));
  let heardAt = Date.now();

  const text = (selector) => document.querySelector(selector).textContent;
  const summary = () => `${text("#blocks h2")}. ${text("#queue h2")}.`;
  let announced = summary();

  function sayStale(why) {
    if (today.classList.contains("stale")) return;
    today.classList.add("stale");
    stale.textContent = `Not live: ${why} Last updated ${text("#updated")} New York time.`;
  }

  // A panel that has not changed is left alone, with any selection in it. In one that has, htmx gives the
  // focus back to the link with the same id.
  today.addEventListener("htmx:oobBeforeSwap", ({ detail }) => {
    const html = detail.fragment.innerHTML;
    detail.shouldSwap = shown.get(detail.target.id) !== html;
    shown.set(detail.target.id, html);
  });

  today.addEventListener("htmx:afterRequest", ({ detail }) => {
    if (!detail.successful) return sayStale("the portal is not answering. This page keeps trying.");
    if (new URL(detail.xhr.responseURL).pathname !== today.getAttribute("hx-get")) {
      return sayStale("you have been logged out. Reload the page to log in.");
    }
    heardAt = Date.now();
    today.classList.remove("stale");
    stale.textContent = "";
    if (summary() !== announced) news.textContent = announced = summary();
  });

  // For an answer that never comes, and for a machine that has been asleep.
  setInterval(() => {
    if (Date.now() - heardAt > STALE_AFTER_MS) sayStale("the portal is not answering. This page keeps trying.");
  }, 1000);
})();

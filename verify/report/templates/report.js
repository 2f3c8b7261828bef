"use strict";
// The page is complete without this script, which adds search, filtering and copy buttons.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

for (const block of all(".copyable")) {
  const button = block.appendChild(document.createElement("button"));
  button.textContent = "Copy";
  button.addEventListener("click", async () => {
    const code = block.querySelector("pre");
    try {
      await navigator.clipboard.writeText(code.textContent);
      button.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(code);
      button.textContent = "Selected";
    }
    setTimeout(() => (button.textContent = "Copy"), 1500);
  });
}

const toolbar = document.querySelector(".toolbar");
if (toolbar) {
  const search = toolbar.querySelector("input");
  const buttons = all("button", toolbar);
  // What a claim says of itself, without the labels and commands that every card repeats.
  const searched = "h3, .statement, .notes, .assumes, .constants, .input, .advice";
  const claims = all(".claim").map((card) => ({
    card,
    text: [card.parentElement.querySelector("h2"), ...all(searched, card)]
      .map((part) => part.textContent.toLowerCase())
      .join(" "),
  }));
  let status = "";

  const update = () => {
    const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
    for (const { card, text } of claims) {
      const wanted = !status || card.dataset.status === status;
      card.hidden = !wanted || !words.every((word) => text.includes(word));
    }
    for (const section of all(".section")) {
      section.hidden = !section.querySelector(".claim:not([hidden])");
    }
    for (const button of buttons) {
      button.setAttribute("aria-pressed", button.dataset.filter === status);
    }
    const shown = claims.filter(({ card }) => !card.hidden).length;
    toolbar.querySelector("output").value =
      shown === claims.length ? "" : `Showing ${shown} of ${claims.length} claims`;
  };
  const filter = () => {
    update();
    const list = toolbar.parentElement;
    if (list.getBoundingClientRect().top < 0) list.scrollIntoView();
  };

  search.addEventListener("input", filter);
  for (const button of buttons) {
    button.addEventListener("click", () => {
      status = button.dataset.filter === status ? "" : button.dataset.filter;
      filter();
    });
  }
  // A link must reach its claim even when the filter hides it.
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (link && document.getElementById(link.hash.slice(1))?.closest("[hidden]")) {
      status = search.value = "";
      update();
    }
  });
  toolbar.hidden = false;
  update();
}

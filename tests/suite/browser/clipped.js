// Returns what is cut off, or sticks out of its box, once the page is set in a wide font.
// Text that ends in an ellipsis is cut on purpose.
Object.assign(document.documentElement.style, { fontFamily: "'DejaVu Sans', Verdana, sans-serif", letterSpacing: "0.01em" });
const isClipped = (element) => {
  const style = getComputedStyle(element);
  if (element.closest("svg") || style.textOverflow === "ellipsis" || style.webkitLineClamp !== "none") return false;
  const box = element.parentElement?.closest(".card, .tile, .now, body");
  const sticksOut = box && element.getBoundingClientRect().right > box.getBoundingClientRect().right + 1;
  const hides = (overflow, content, room) => overflow !== "visible" && content > room + 1;
  return (
    sticksOut ||
    hides(style.overflowX, element.scrollWidth, element.clientWidth) ||
    hides(style.overflowY, element.scrollHeight, element.clientHeight)
  );
};
const shown = [...document.querySelectorAll("body *")].filter((element) => element.checkVisibility());
globalThis.clipped = shown.filter(isClipped).map((element) => element.outerHTML.slice(0, 150));

// Building the page. Strings only ever become text nodes, so users' text is never parsed as markup.

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter((child) => child !== null));
  return node;
}

function byId(id) {
  return document.getElementById(id);
}

/** Users' text, isolated so that a change of direction in it stays in it. */
function verbatim(text) {
  return element("bdi", {}, text);
}

function caption(...children) {
  return element("p", { className: "caption" }, ...children);
}

function swatch(colour) {
  return element("span", { className: "swatch", style: `background: ${colour}` });
}

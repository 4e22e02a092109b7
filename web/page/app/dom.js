// Building elements. Strings always become text, never markup, since they hold file names and labels.

export const byId = (id) => document.getElementById(id);

/** element("button.quiet", { onclick, "aria-label": name }, ...children). Empty children are passed over. */
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    // The content security policy allows styles set one by one, and no style attribute.
    else if (name === "style") Object.entries(value).forEach((entry) => node.style.setProperty(...entry));
    else if (value !== undefined) node.setAttribute(name, value);
  }
  return fill(node, ...children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(2).filter(Boolean));
  return node;
}

export function svgElement(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return fill(node, ...children);
}

/** One of the symbols in index.html. */
export function icon(name, classes = "icon") {
  return svgElement("svg", { class: classes, "aria-hidden": "true" }, svgElement("use", { href: `#icon-${name}` }));
}

/** button("small.primary", onclick, ...children) */
export function button(classes, onclick, ...children) {
  return element(classes ? `button.${classes}` : "button", { type: "button", onclick }, ...children);
}

/** A button that shows only an icon. */
export function iconButton(name, label, onclick) {
  return element("button.round", { type: "button", "aria-label": label, title: label, onclick }, icon(name));
}

/** Refills a part of the page. If the focus was in it, it goes to the control with the same `data-key`. */
export function refill(node, ...children) {
  const hadFocus = node.contains(document.activeElement);
  const { key } = document.activeElement?.dataset ?? {};
  fill(node, ...children);
  if (!hadFocus || node.contains(document.activeElement)) return node;
  const controls = [...node.querySelectorAll("button:enabled")];
  (controls.find((control) => control.dataset.key === key) ?? controls[0])?.focus({ preventScroll: true });
  return node;
}

/** Leaves a field alone when it already has the value, so that the caret stays where it is. */
export function setValue(field, value) {
  if (field.value !== value) field.value = value;
}

export const percent = (share) => `${100 * share}%`;

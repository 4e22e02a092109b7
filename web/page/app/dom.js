// Building elements. Strings always become text, never markup, since they hold file names and labels.

const LONGEST_FRAME_MS = 200;

/**
 * One of the elements in index.html.
 * @template {string} Id
 * @param {Id} id
 */
export function byId(id) {
  return /** @type {Id extends keyof Elements ? Elements[Id] : HTMLElement} */ (document.getElementById(id));
}

/**
 * element("button.quiet", { onclick, "aria-label": name }, ...children). Empty children are passed over.
 * @template {string} Selector
 * @param {Selector} selector
 * @param {Attributes} [attributes]
 * @param {...Child} children
 */
export function element(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    // The content security policy allows styles set one by one, and no style attribute.
    else if (typeof value === "object") for (const entry of Object.entries(value)) node.style.setProperty(...entry);
    else if (value !== undefined) node.setAttribute(name, String(value));
  }
  return /** @type {ElementOf<Selector>} */ (fill(node, ...children));
}

/**
 * @param {Child} child
 * @returns {(Node | string)[]}
 */
function flattened(child) {
  if (!child) return [];
  return typeof child === "string" || child instanceof Node ? [child] : child.flatMap(flattened);
}

/**
 * @template {Element} Parent
 * @param {Parent} node
 * @param {...Child} children
 */
export function fill(node, ...children) {
  node.replaceChildren(...flattened(children));
  return node;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} [attributes]
 * @param {...Child} children
 */
export function svgElement(tag, attributes = {}, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return fill(node, ...children);
}

/**
 * One of the symbols in index.html.
 * @param {string} name
 * @param {string} [classes]
 */
export function icon(name, classes = "icon") {
  return svgElement("svg", { class: classes, "aria-hidden": "true" }, svgElement("use", { href: `#icon-${name}` }));
}

/**
 * button("small.primary", onclick, ...children)
 * @param {string} classes
 * @param {() => unknown} onclick
 * @param {...Child} children
 */
export function button(classes, onclick, ...children) {
  const control = element("button", { type: "button", onclick }, ...children);
  control.className = classes.replaceAll(".", " ");
  return control;
}

/**
 * A button that shows only an icon.
 * @param {string} name
 * @param {string} label
 * @param {() => unknown} onclick
 */
export function iconButton(name, label, onclick) {
  return element("button.round", { type: "button", "aria-label": label, title: label, onclick }, icon(name));
}

/**
 * Refills a part of the page. If the focus was in it, it goes to the control with the same `data-key`.
 * @param {HTMLElement} node
 * @param {...Child} children
 */
export function refill(node, ...children) {
  const hadFocus = node.contains(document.activeElement);
  const key = document.activeElement?.getAttribute("data-key") ?? undefined;
  fill(node, ...children);
  if (!hadFocus || node.contains(document.activeElement)) return node;
  const controls = [...node.querySelectorAll("button")].filter((control) => !control.disabled);
  (controls.find((control) => control.dataset.key === key) ?? controls[0])?.focus({ preventScroll: true });
  return node;
}

/**
 * Leaves a field alone when it already has the value, so that the caret stays where it is.
 * @param {{ value: string }} field
 * @param {string} value
 */
export function setValue(field, value) {
  if (field.value !== value) field.value = value;
}

/** Settles once what is on the page now has been painted, or soon in a hidden tab, which paints nothing. */
export function afterPaint() {
  return new Promise((resolve) => {
    requestAnimationFrame(() => setTimeout(resolve));
    setTimeout(resolve, LONGEST_FRAME_MS);
  });
}

/** @param {number} share */
export const percent = (share) => `${100 * share}%`;

/**
 * @param {string} value
 * @param {string} text
 */
export const option = (value, text) => element("option", { value }, text);

/**
 * @param {string} id
 * @param {() => unknown} act
 */
export const onClick = (id, act) => byId(id).addEventListener("click", () => act());

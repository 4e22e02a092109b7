// What every dialog shares: Back closes it, and the second half of a double tap does not fall on what replaces it.

const DOUBLE_TAP_MS = 500;

/** @type {HTMLDialogElement[]} */
let opened = [];

/** The dialog that is in front, if one is open. */
export function topSheet() {
  opened = opened.filter((dialog) => dialog.open);
  return opened.at(-1);
}

/** One entry in the browser's history stands for all open sheets. */
function catchBack() {
  if (!history.state?.isSheet) history.pushState({ isSheet: true }, "");
}

/** @param {HTMLDialogElement} dialog */
export function openSheet(dialog) {
  if (dialog.open) return;
  dialog.showModal();
  opened = [...opened.filter((other) => other !== dialog), dialog];
  catchBack();
}

export function closeSheets() {
  for (const dialog of opened) dialog.close();
}

function goBack() {
  if (history.state?.isSheet) return;
  const sheet = topSheet();
  // The entry has outlived its sheet, so the user meant to leave.
  if (!sheet) return history.back();
  sheet.close();
  if (topSheet()) catchBack();
}

export function setUpSheets() {
  history.scrollRestoration = "manual";
  addEventListener("popstate", goBack);

  // A control of the class `once` gives its place to another. For a moment after it is tapped, taps fall on nothing.
  let timer = 0;
  /** @param {MouseEvent} event */
  const settle = ({ target, detail }) => {
    // A key or a screen reader has no place, and gives no count of taps.
    if (!detail || !(target instanceof Element) || !target.closest(".once")) return;
    document.body.classList.add("is-settling");
    clearTimeout(timer);
    timer = setTimeout(() => document.body.classList.remove("is-settling"), DOUBLE_TAP_MS);
  };
  addEventListener("click", settle, { capture: true });
}

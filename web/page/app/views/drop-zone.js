// Files dropped anywhere on the page.

/** @param {(files: File[]) => void} onFiles */
export function setUpDropZone(onFiles) {
  /** @param {DragEvent} event */
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  /** @param {boolean} isOn */
  const highlight = (isOn) => document.body.classList.toggle("is-dragging", isOn);
  let depth = 0;
  addEventListener("dragenter", (event) => hasFiles(event) && highlight(++depth > 0));
  addEventListener("dragleave", (event) => hasFiles(event) && highlight(--depth > 0));
  addEventListener("dragover", (event) => hasFiles(event) && event.preventDefault());
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    depth = 0;
    highlight(false);
    onFiles([...(event.dataTransfer?.files ?? [])]);
  });
}

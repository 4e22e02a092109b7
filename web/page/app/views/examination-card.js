// The open examination: its name, its map, and the site that the next recording will get.
import { button, byId, element, fill, iconButton, refill, setValue } from "../dom.js";
import { nextSite, siteOf, spotOf, titleOf } from "../examination/sites.js";
import { dateAndTime, fileSize } from "../format.js";
import { chestMap, legend } from "./chest-map.js";
import { viewOf } from "./result.js";
import { revealResult } from "./selected-result.js";

function keptText(examination) {
  if (examination.isExample) return "The example is not kept";
  if (!examination.isKept) return "Not kept on this device";
  if (examination.isWriting) return "Keeping…";
  const size = examination.recordings.reduce((total, { record }) => total + record.size, 0);
  return size ? `${fileSize(size)} kept on this device` : "Kept on this device";
}

export function setUpExaminationCard(workspace) {
  const map = chestMap(tap);
  let shownLine;
  byId("map").append(map.node);

  function tap(spot) {
    const { examination, target } = workspace;
    const there = examination.recordings.filter((recording) => spotOf(recording) === spot);
    if (!there.length) return workspace.aimAt(target?.site === spot && target.source === "user" ? undefined : spot);
    // The latest first, and then each earlier one in turn.
    const index = there.indexOf(examination.selected);
    examination.select(there.at(Math.max(index, 0) - 1));
  }

  /** What was found at the chosen site, since its full result may be off the screen. */
  function showSiteLine({ selected, recordings }, target) {
    const isSited = Boolean(selected && spotOf(selected));
    const view = isSited ? viewOf(selected) : {};
    // What calls for another take must be seen while the chest piece is still in hand.
    const cautions = [view.tone === "unreliable" && view.detail, view.advice, view.warnings].flat().filter(Boolean);
    const offer = !target && recordings.some(spotOf) && nextSite(recordings);
    const state = JSON.stringify([
      selected?.record.id,
      selected?.record.site,
      view.headline,
      cautions,
      offer,
      Boolean(target),
    ]);
    if (state === shownLine) return;
    shownLine = state;
    const aim = (site) => () => workspace.aimAt(site);
    const hint = target ? "Now record, or open a file for this site." : "Tap a site, then record or open a file.";
    refill(
      byId("site-line"),
      isSited
        ? element(
            "div.site-found",
            {},
            element("p", {}, element("strong", {}, titleOf(selected)), view.headline),
            iconButton("again", "Record this site again", aim(selected.record.site)),
            button("small", revealResult, "Review"),
            cautions.length && element("p.cautions", {}, cautions.join(" ")),
          )
        : element("p.muted", {}, hint),
      offer && button("link", aim(offer), `Next site: ${siteOf(offer).name.toLowerCase()}`),
    );
  }

  function show() {
    const { examination, target } = workspace;
    const { header, recordings, overview, selected } = examination;
    setValue(byId("examination-name"), header.name);
    setValue(byId("examination-notes"), header.notes);
    byId("examination-about").textContent = examination.isBlank
      ? "What you add is kept on this device."
      : `${dateAndTime(header.created)} · ${keptText(examination)}`;
    byId("examination-about").classList.toggle("is-unkept", !examination.isKept);
    byId("examination-actions").hidden = examination.isBlank;
    byId("share").disabled = !recordings.length;
    byId("compare").disabled = !recordings.length;
    map.show({
      overview,
      recorded: recordings.map(spotOf),
      target: siteOf(target?.site)?.spot,
      selected: selected && spotOf(selected),
    });
    fill(byId("by-place"), overview?.by_place);
    fill(byId("legend"), legend(overview));
    showSiteLine(examination, target);

    byId("target").hidden = !target;
    byId("target-name").textContent = siteOf(target?.site)?.name ?? "";
    document.body.classList.toggle("is-aimed", Boolean(target));
  }

  byId("examination-name").addEventListener("input", ({ target }) => workspace.describeAs({ name: target.value }));
  byId("examination-notes").addEventListener("input", ({ target }) => workspace.describeAs({ notes: target.value }));
  byId("clear-target").addEventListener("click", () => {
    workspace.aimAt(undefined);
    byId("record").focus();
  });
  workspace.addEventListener("change", show);
  show();
}

// The open examination: its date, its map, and how the round stands.
import { button, byId, element, fill, refill, setValue } from "../dom.js";
import { nextSite } from "../examination/filing.js";
import { ROUND, siteName, siteOf, spotOf, spotsOf, titleOf } from "../examination/sites.js";
import { dateAndTime, fileSize } from "../format.js";
import { chestMap, legend } from "./chest-map.js";
import { viewOf } from "./result.js";
import { revealResult, siteDoubt } from "./selected-result.js";

/** @param {Examination} examination */
function keptText(examination) {
  if (examination.isExample) return "The example is not kept";
  if (!examination.isKept) return "Not kept on this device";
  const size = examination.recordings.reduce((total, { record }) => total + record.size, 0);
  return size ? `${fileSize(size)} kept on this device` : "Kept on this device";
}

/**
 * The date, and whether it is kept.
 * @param {Examination} examination
 */
function showAbout(examination) {
  const { header, isBlank, isKept, isWriting } = examination;
  const facts = [dateAndTime(header.created), header.imported && "imported"].filter(Boolean);
  const line = (/** @type {string} */ last) =>
    isBlank ? "What you add is kept on this device." : [...facts, last].join(" · ");
  const settled = line(keptText(examination));
  byId("examination-about").textContent = isKept && isWriting ? line("Keeping…") : settled;
  byId("examination-about").classList.toggle("is-unkept", !isKept);
  byId("examination-facts").dataset.settled = settled;
}

/**
 * What calls for another take must be seen while the chest piece is still in hand.
 * @param {Recording} recording
 */
function cautionsOn(recording) {
  const { tone, detail, advice, warnings } = viewOf(recording);
  const reason = ["unreliable", "error"].includes(tone) && detail;
  return [reason, advice, warnings, siteDoubt(recording)].flat().filter(Boolean).join(" ");
}

/** @param {Workspace} workspace */
export function setUpExaminationCard(workspace) {
  const map = chestMap(tap);
  let shownLine = "";
  byId("map").append(map.node);

  /**
   * The next recording goes to the site that was tapped last, whether or not it has one already.
   * @param {string} spot
   */
  function tap(spot) {
    const { examination } = workspace;
    const there = examination.recordings.filter((recording) => spotOf(recording) === spot);
    workspace.aimAt(spot);
    // The latest first, and then each earlier one in turn.
    const index = examination.selected ? there.indexOf(examination.selected) : 0;
    if (there.length) examination.select(there.at(Math.max(index, 0) - 1));
  }

  /** What was found at the chosen site, since its full result may be off the screen. */
  function showSiteLine() {
    const { selected, recordings } = workspace.examination;
    const { site } = workspace.filing;
    const recorded = spotsOf(recordings);
    const found = selected && spotOf(selected) && [titleOf(selected), viewOf(selected).headline, cautionsOn(selected)];
    const next = nextSite(ROUND, recorded, recorded.at(-1) ?? null);
    const offer = !site && recorded.length && next;
    const state = JSON.stringify([found, offer, Boolean(next), Boolean(site)]);
    if (state === shownLine) return;
    shownLine = state;
    const hint = site ? "Now record, or open a file for this site." : "Tap a site, then record or open a file.";
    const [title, headline, cautions] = found || [];
    refill(
      byId("site-line"),
      !next && element("p.round-done", {}, `The round is complete: all ${ROUND.length} sites are recorded.`),
      found
        ? element(
            "div.site-found",
            {},
            element("p", {}, element("strong", {}, title), headline),
            button("small", revealResult, "Review"),
            cautions && element("p.cautions", {}, cautions),
          )
        : element("p.muted", {}, hint),
      offer && button("link", () => workspace.aimAt(offer), `Choose the ${siteName(offer).toLowerCase()}`),
    );
  }

  function show() {
    const { examination, filing } = workspace;
    const { header, recordings, overview, selected } = examination;
    setValue(byId("examination-notes"), header.notes);
    showAbout(examination);
    byId("examination-actions").hidden = examination.isBlank;
    byId("share").disabled = !recordings.length;
    byId("compare").disabled = !recordings.length;
    byId("open-course").hidden = !header.name.trim();
    map.show({
      overview,
      recorded: spotsOf(recordings),
      target: siteOf(filing.site)?.spot,
      selected: selected && spotOf(selected),
    });
    fill(byId("by-place"), overview?.by_place);
    fill(byId("legend"), legend(overview));
    showSiteLine();
  }

  byId("examination-notes").addEventListener("input", () =>
    workspace.describeAs({ notes: byId("examination-notes").value }),
  );
  workspace.on("change", show);
  show();
}

/** Brings the top of the examination into view, after another has been opened or begun. */
export function revealExamination() {
  scrollTo(0, 0);
  byId("examination-title").focus({ preventScroll: true });
}

import assert from "node:assert/strict";
import { test } from "node:test";
import { after, blankFiling, mustAsk, nextSite, SAME_VISIT_MS } from "../../../web/page/app/examination/filing.js";

const ROUND = ["a", "b", "c", "d"];
const SITES = [...ROUND, "trachea", null];
const HOUR = 3600_000;

const run = (...actions) => actions.reduce(after, blankFiling("first"));
const aim = (site) => ({ type: "aim", site });
const file = (awaited = "take") => ({ type: "file", now: 0, awaited });
const judge = (isUsable, recorded) => ({ type: "judge", recording: "take", isUsable, round: ROUND, recorded });

test("the site stays until the take is judged, and moves on only if it can be used", () => {
  assert.equal(run(aim("a"), file()).site, "a");
  assert.equal(run(aim("a"), file(), judge(false, ["a"])).site, "a");
  const { site, source, awaited } = run(aim("a"), file(), judge(true, ["a"]));
  assert.deepEqual([site, source, awaited], ["b", "offer", null]);
});

test("a late answer does not move a site that the user has chosen since", () => {
  assert.equal(run(aim("a"), file(), aim("d"), judge(true, ["a"])).site, "d");
});

test("a recording with no site begins no round", () => {
  assert.equal(run(file(), judge(true, [])).site, null);
});

test("the round goes on from the last site, comes back for those passed over, and ends", () => {
  assert.equal(nextSite(ROUND, ["c"], "c"), "d");
  assert.equal(nextSite(ROUND, ["a", "c", "d"], "d"), "b");
  assert.equal(nextSite(ROUND, ["trachea"], "trachea"), "a");
  assert.equal(nextSite(ROUND, ROUND, "b"), null);
});

test("a blank examination never asks, a viewed one always, and a used one after six hours either way", () => {
  assert.equal(mustAsk(run(), 1000 * HOUR), false);
  assert.equal(mustAsk(run({ type: "view", visit: "other" }, { type: "describe", now: 0 }), 0), true);
  const used = run({ type: "describe", now: 0 });
  assert.deepEqual(
    [5, 7, -7].map((hours) => mustAsk(used, hours * HOUR)),
    [false, true, true],
  );
  assert.throws(() => after(used, { ...file(), now: 7 * HOUR }), /has not said/);
});

test("a slow database does not bring the last visit back over one that has been begun", () => {
  const restart = { type: "restart", kept: { ...blankFiling("last"), standing: "current" } };
  assert.equal(run(restart).visit, "last");
  assert.equal(run(aim("a"), restart).visit, "first");
  assert.equal(run(file(), restart).visit, "first");
});

/** Mulberry32. */
function randomFrom(seed) {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

/**
 * A user who does things at random. `meant` is where they have been told that the next recording goes. It is worked out
 * here from what they did, and never read from the state.
 */
function simulate(seed, seen) {
  const random = randomFrom(seed);
  const pick = (items) => items[Math.floor(random() * items.length)];
  let now = 0;
  let ids = 0;
  let filing = blankFiling("visit 0");
  let meant = { visit: "visit 0", site: null, isBlank: true, claimedAt: undefined, checking: undefined };
  const visits = new Map([["visit 0", []]]);
  const unjudged = [];
  const undos = [];
  const act = (action) => {
    filing = after(filing, action);
  };

  function begin(keepsSite) {
    const visit = `visit ${++ids}`;
    visits.set(visit, []);
    act({ type: "begin", visit, keepsSite });
    meant = { visit, site: keepsSite ? meant.site : null, isBlank: true };
  }

  const steps = {
    wait() {
      now += pick([60_000, 2 * HOUR, 5 * HOUR, 24 * HOUR]);
    },
    begin: () => begin(false),
    tap() {
      meant = { ...meant, site: pick(SITES), checking: undefined };
      act(aim(meant.site));
    },
    type() {
      act({ type: "describe", now });
      if (meant.isBlank) meant = { ...meant, isBlank: false, claimedAt: now };
    },
    look() {
      const visit = pick([...visits.keys()]);
      act({ type: "view", visit });
      if (visit !== meant.visit) meant = { visit, site: null, isBlank: false };
    },
    record() {
      const isTheirs = meant.isBlank || now - meant.claimedAt <= SAME_VISIT_MS;
      assert.equal(mustAsk(filing, now), !isTheirs);
      if (!isTheirs) {
        assert.throws(() => after(filing, { type: "file", now, awaited: null }));
        const answer = pick(["new visit", "this visit", "cancel"]);
        seen.add(answer);
        if (answer === "cancel") return;
        if (answer === "new visit") begin(true);
        else act({ type: "agree", now });
      }
      assert.deepEqual([filing.visit, filing.site], [meant.visit, meant.site]);
      const recording = `recording ${++ids}`;
      const isStopped = random() < 0.8;
      visits.get(filing.visit).push(filing.site);
      unjudged.push(recording);
      act({ type: "file", now, awaited: isStopped ? recording : null });
      meant = { ...meant, isBlank: false, claimedAt: now, checking: isStopped && meant.site ? recording : undefined };
    },
    answer() {
      const [recording] = unjudged.splice(pick([0, -1, -1]), 1);
      const isUsable = random() < 0.7;
      const recorded = visits.get(meant.visit);
      if (!recording) return;
      act({ type: "judge", recording, isUsable, round: ROUND, recorded });
      if (recording !== meant.checking) return;
      const free = ROUND.filter((site) => !recorded.includes(site));
      const next = free.find((site) => ROUND.indexOf(site) > ROUND.indexOf(meant.site)) ?? free[0] ?? null;
      seen.add(isUsable ? (next ? "moved on" : "round ended") : "stayed");
      meant = { ...meant, site: isUsable ? next : meant.site, checking: undefined };
    },
    delete() {
      const visit = pick([...visits.keys()]);
      undos.push({ visit, sites: visits.get(visit), before: filing, meantBefore: meant });
      visits.delete(visit);
      if (visit === meant.visit) begin(false);
    },
    undo() {
      if (!undos.length) return;
      const { visit, sites, before, meantBefore } = undos.pop();
      visits.set(visit, sites);
      act({ type: "restore", visit, before });
      const comesBack = meantBefore.visit === visit && meant.isBlank;
      seen.add(comesBack ? "came back" : "stayed in the list");
      if (comesBack) meant = { ...meantBefore, checking: undefined };
    },
    restart() {
      const kept = structuredClone(filing);
      filing = blankFiling(`visit ${++ids}`);
      act({ type: "restart", kept });
      meant = { ...meant, checking: undefined };
    },
  };

  const names = [...Object.keys(steps), "tap", ...Array(4).fill(["record", "answer"]).flat()];
  const taken = [];
  for (let step = 0; step < 150; step++) {
    taken.push(pick(names));
    steps[taken.at(-1)]();
    const shown = [filing.visit, filing.site, filing.awaited ?? undefined];
    assert.deepEqual(shown, [meant.visit, meant.site, meant.checking], `seed ${seed}: ${taken.join(", ")}`);
  }
}

test("whatever the user does, no recording lands anywhere but where the screen said", () => {
  const seen = new Set();
  for (let seed = 0; seed < 300; seed++) simulate(seed, seen);
  const cases = ["came back", "cancel", "moved on", "new visit", "round ended", "stayed", "stayed in the list"];
  assert.deepEqual([...seen].sort(), [...cases, "this visit"]);
});

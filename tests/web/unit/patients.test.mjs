import assert from "node:assert/strict";
import { test } from "node:test";
import { isUnshared, nameKey, patientsOf, search } from "../../../web/page/app/examination/patients.js";
import { zipName } from "../../../web/page/app/examination/zip-name.js";

let ids = 0;
const day = (number) => `2026-03-${String(number).padStart(2, "0")}T12:00:00.000Z`;
const visit = (name, fields) => ({ id: `${++ids}`, name, notes: "", created: day(1), records: [], ...fields });

test("names match whatever their case, accents and spacing", () => {
  const alike = [
    ["José Núñez", " jose  nunez ", "JOSENUNEZ", "Jose\u0301\u00a0Nu\u0301n\u0303ez\u200b"],
    ["Łukasz Strauß", "lukasz STRAUSS"],
    ["Νίκος", "ΝΙΚΟΣ"],
    ["Bed 4", "ｂｅｄ４"],
    ["Işık", "IŞIK"],
    ["王 芳", "王芳"],
  ];
  for (const names of alike) assert.equal(new Set(names.map(nameKey)).size, 1, names[0]);
});

test("names that differ in more than that stay apart", () => {
  const pairs = [
    ["Ward 1 12", "Ward 11 2"],
    ["P-1-12", "P-11-2"],
    ["कमल", "कमला"],
    ["かな", "がな"],
    ["Ann", "Anna"],
  ];
  for (const [one, other] of pairs) assert.notEqual(nameKey(one), nameKey(other));
});

test("visits are grouped by patient, newest first, and each unnamed one stands alone", () => {
  const names = ["jose", "", "Ann", " ", "José "];
  const patients = patientsOf(names.map((name, index) => visit(name, { created: day(index + 1) })));
  const summary = patients.map(({ name, visits }) => [name, visits.map(({ created }) => created)]);
  assert.deepEqual(summary, [
    ["José", [day(5), day(1)]],
    ["", [day(4)]],
    ["Ann", [day(3)]],
    ["", [day(2)]],
  ]);
});

test("search reads names, notes and the notes of recordings that are not deleted", () => {
  const visits = [
    visit("José"),
    visit("B", { notes: "Seen with JOSE" }),
    visit("C", { records: [{ notes: "josé held it" }] }),
    visit("D", { records: [{ notes: "jose", deleted: day(2) }] }),
  ];
  assert.deepEqual(search(visits, "jose "), visits.slice(0, 3));
  assert.deepEqual(search(visits, ""), visits);
});

test("a visit is unshared while it has a recording newer than its last zip", () => {
  const records = [{ added: day(2) }];
  const cases = [{}, { shared: day(1) }, { shared: day(3) }, { imported: day(3) }, { records: [] }];
  assert.deepEqual(
    cases.map((fields) => isUnshared(visit("A", { records, ...fields }))),
    [true, true, false, false, false],
  );
});

test("a zip's name has the local date, and one patient's name in any script", () => {
  process.env.TZ = "Pacific/Auckland";
  assert.equal(zipName([visit("王芳 / José")]), "examination-王芳-José-2026-03-02.zip");
  assert.equal(zipName([visit("../")]), "examination-2026-03-02.zip");
  assert.equal(zipName([visit("Ann"), visit("ann", { created: day(4) })]), "examinations-Ann-2026-03-05.zip");
  assert.equal(zipName([visit("Ann"), visit("Bo")]), "examinations-2026-03-02.zip");
});

import assert from "node:assert/strict";
import { test } from "node:test";
import { threadsFor } from "../../../web/library/threads.js";

const LARGE = 3e6;
const android = { userAgent: "Mozilla/5.0 (Linux; Android 10; K)", hardwareConcurrency: 8, maxTouchPoints: 5 };
const mac = { userAgent: "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7)", hardwareConcurrency: 2, maxTouchPoints: 0 };

test("only a large model in an isolated page gets threads, and at most four", () => {
  assert.equal(threadsFor(LARGE, android, true), 4);
  assert.equal(threadsFor(LARGE, mac, true), 2);
  assert.equal(threadsFor(LARGE, android, false), 1);
  assert.equal(threadsFor(4e5, android, true), 1);
});

test("an iPhone or an iPad never does", () => {
  const iphone = { ...android, userAgent: "Mozilla/5.0 (iPhone; CPU iPhone OS 18_2 like Mac OS X)" };
  assert.equal(threadsFor(LARGE, iphone, true), 1);
  assert.equal(threadsFor(LARGE, { ...mac, maxTouchPoints: 5 }, true), 1);
});

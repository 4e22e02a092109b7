// The worker's entry: the library's commands, and the page's own.
import { serve } from "../library/worker/calls.js";
import * as library from "../library/worker/commands.js";
import * as page from "./commands.js";

serve({ ...library, ...page }, ["answer"]);

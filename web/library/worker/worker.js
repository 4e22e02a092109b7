// The worker's entry.
import { serve } from "./calls.js";
import * as commands from "./commands.js";

serve(commands);

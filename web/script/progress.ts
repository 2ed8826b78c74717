// The one function that the WebAssembly module calls. It runs in the worker.

import type { Message, Stage } from "./protocol.js";

/** A fraction of 0 or 1 says nothing of how long the stage will still take. */
export function reportProgress(stage: Stage, fraction: number): void {
  postMessage({ progress: { stage, fraction: fraction > 0 && fraction < 1 ? fraction : null } } satisfies Message);
}

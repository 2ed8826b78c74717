// The page's side of a worker. Each file gets a new one: ending a worker is the only way to interrupt WebAssembly, and
// to get its memory back.

import type { Catalogue, Message, Progress, Request, Service } from "./protocol.js";

// A worker that is loaded from an address ignores the policy in index.html. One that starts from a blob inherits it.
const WORKER = URL.createObjectURL(
  new Blob([`import ${JSON.stringify(new URL("worker.js", import.meta.url))};`], { type: "text/javascript" }),
);

let compiled: WebAssembly.Module | undefined;

export async function download(path: string): Promise<Response> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`${path} could not be loaded: ${response.status}`);
  return response;
}

interface Pending {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

export class Engine {
  readonly #worker = new Worker(WORKER, { type: "module" });
  readonly #pending = new Map<number, Pending>();
  #lastId = 0;
  #failure: Error | undefined;

  constructor(onProgress?: (progress: Progress) => void) {
    this.#worker.onmessage = ({ data }: MessageEvent<Message>) => {
      if ("progress" in data) {
        onProgress?.(data.progress);
        return;
      }
      const pending = this.#pending.get(data.id);
      this.#pending.delete(data.id);
      if ("failure" in data) pending?.reject(new Error(data.failure));
      else pending?.resolve(data.value);
    };
    this.#worker.onerror = () => {
      this.#failure = new Error("the page's worker could not be started");
      for (const pending of this.#pending.values()) pending.reject(this.#failure);
    };
  }

  async start(): Promise<Catalogue> {
    // Not compileStreaming, which needs the server to know the media type of .wasm.
    compiled ??= await WebAssembly.compile(await (await download("zipfix_bg.wasm")).arrayBuffer());
    return this.ask("start", compiled);
  }

  ask<Method extends keyof Service>(
    method: Method,
    ...parameters: Parameters<Service[Method]>
  ): Promise<Awaited<ReturnType<Service[Method]>>> {
    if (this.#failure) return Promise.reject(this.#failure);
    return new Promise((resolve, reject) => {
      const id = ++this.#lastId;
      this.#pending.set(id, { resolve, reject });
      this.#worker.postMessage({ id, method, parameters } satisfies Request);
    });
  }

  /** Open questions are never answered, so whatever waits for one goes no further. */
  stop(): void {
    this.#worker.onmessage = this.#worker.onerror = null;
    this.#worker.terminate();
  }
}

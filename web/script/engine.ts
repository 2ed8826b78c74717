// The page's side of a worker. Each file gets a new one: ending a worker is the only way to interrupt WebAssembly, and
// to get its memory back.

import type { Catalogue, Message, Progress, Request, Service } from "./protocol.js";

export async function download(path: string): Promise<Response> {
  const response = await fetch(path);
  if (!response.ok) throw new Error(`${path} could not be loaded: ${response.status}`);
  return response;
}

/** All that a worker needs. It is fetched once, as the page loads, so that no file needs the network. */
export interface Program {
  script: string;
  module: WebAssembly.Module;
}

export async function loadProgram(): Promise<Program> {
  const [script, module] = await Promise.all([
    download("worker.js").then((response) => response.text()),
    // Not compileStreaming, which needs the server to know the media type of .wasm.
    download("zipfix_bg.wasm").then(async (response) => WebAssembly.compile(await response.arrayBuffer())),
  ]);
  // A worker that is loaded from an address would also ignore the policy in index.html. One from a blob inherits it.
  return { script: URL.createObjectURL(new Blob([script], { type: "text/javascript" })), module };
}

interface Pending {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

export class Engine {
  readonly #worker: Worker;
  readonly #pending = new Map<number, Pending>();
  #lastId = 0;
  #failure: Error | undefined;

  constructor(
    private readonly program: Program,
    onProgress?: (progress: Progress) => void,
  ) {
    this.#worker = new Worker(program.script, { type: "module" });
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

  start(): Promise<Catalogue> {
    return this.ask("start", this.program.module);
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

// Runs the WebAssembly module, off the page's thread.

import { reportProgress } from "./progress.js";
import type {
  Catalogue,
  Detail,
  FileFate,
  Listing,
  Message,
  Region,
  Remark,
  Report,
  Request,
  Service,
  Stripe,
} from "./protocol.js";
import init, { Examination, catalogue, oversize } from "./zipfix.js";

let examination: Examination | undefined;

function examined(): Examination {
  if (!examination) throw new Error("no file has been examined");
  return examination;
}

const service: Service = {
  async start(module) {
    await init({ module_or_path: module });
    return JSON.parse(catalogue()) as Catalogue;
  },

  async examine(file, options) {
    const refusal = oversize(file.name, file.size, JSON.stringify(options));
    if (refusal) return { report: JSON.parse(refusal) as Report, output: null, isRead: false };
    reportProgress("reading", 0);
    const bytes = new Uint8Array(await file.arrayBuffer());
    examination = new Examination(file.name, bytes, JSON.stringify(options));
    const output = examination.takeOutput() as Uint8Array<ArrayBuffer> | undefined;
    return {
      report: JSON.parse(examination.report()) as Report,
      // Without a type, a browser might take the content for a page, or add an extension to the name.
      output: output ? new Blob([output], { type: "application/octet-stream" }) : null,
      isRead: true,
    };
  },

  files: (search, around) => JSON.parse(examined().files(search, around)) as Listing<FileFate>,
  remarks: (group, around) => JSON.parse(examined().remarks(group, around)) as Listing<Remark>,
  stripes: () => JSON.parse(examined().stripes()) as Stripe[],
  regions: (search, around) => JSON.parse(examined().regions(search, around)) as Listing<Region>,
  regionAt: (offset) => examined().regionAt(offset),
  detail: (focus) => JSON.parse(examined().detail(JSON.stringify(focus))) as Detail,
};

async function answer({ id, method, parameters }: Request): Promise<Message> {
  try {
    return { id, value: await (service[method] as (...parameters: unknown[]) => unknown)(...parameters) };
  } catch (error) {
    return { id, failure: error instanceof Error ? error.message : String(error) };
  }
}

addEventListener("message", (event: MessageEvent<Request>) => {
  void answer(event.data).then((message) => {
    postMessage(message);
  });
});

// What the page and its worker say to each other. The data types mirror those of src/page/, whose comments apply.

export interface Options {
  profile: string;
  password: string;
  encoding: string;
  unsafeFixes: boolean;
  breakSignature: boolean;
  partial: boolean;
}

export interface Catalogue {
  profiles: { name: string; summary: string }[];
  limits: string;
}

export type Tone = "good" | "warning" | "error" | "note";

export interface Offer {
  label: string;
  reason: string;
  /** `null` asks the visitor for the password. */
  sets: Partial<Options> | null;
}

export interface Verdict {
  tone: Tone;
  headline: string;
  lines: string[];
  command: string | null;
  offers: Offer[];
}

export interface Remark {
  tone: Tone;
  entry: string | null;
  offset: number | null;
  message: string;
}

export interface FindingGroup {
  rule: string;
  tone: Tone;
  summary: string;
  count: number;
  fix: "safe" | "unsafe" | null;
  examples: Remark[];
  explanation: { heading: string; text: string }[];
}

export interface Section {
  title: string;
  tone: Tone;
  lines: string[];
}

export interface Report {
  kind: string | null;
  verdict: Verdict;
  outputName: string;
  isUnwrapped: boolean;
  sections: Section[];
  findings: FindingGroup[];
}

export interface Listing<Item> {
  first: number;
  total: number;
  previous: number | null;
  next: number | null;
  items: Item[];
}

export interface FileFate {
  name: string;
  fate: string | null;
  tone: Tone;
  reason: string | null;
}

export type RegionKind = "header" | "data" | "directory" | "end" | "foreign" | "damaged";

export interface Region {
  index: number;
  kind: RegionKind;
  title: string;
  entry: string | null;
  offset: number;
  size: number;
  isFaulty: boolean;
}

export interface Stripe {
  region: Region;
  cells: number;
}

export interface Row {
  offset: number | null;
  hex: string;
  depth: number;
  name: string;
  value: string;
  isBlock: boolean;
  isFaulty: boolean;
}

export interface Detail {
  region: Region;
  remarks: Remark[];
  isDecoded: boolean;
  rows: Row[];
  omitted: number;
}

export interface Result {
  report: Report;
  output: Blob | null;
  /** False for a file that was not even read, about which nothing more can be asked. */
  isRead: boolean;
}

/** What the worker can be asked. It examines one file, and then answers questions about that. */
export interface Service {
  start(module: WebAssembly.Module): Promise<Catalogue>;
  examine(file: File, options: Options): Promise<Result>;
  files(around: number): Listing<FileFate>;
  stripes(): Stripe[];
  regions(around: number): Listing<Region>;
  regionAt(offset: number): number;
  detail(region: number): Detail;
}

export interface Request {
  id: number;
  method: keyof Service;
  parameters: unknown[];
}

export type Stage = "reading" | "checking" | "fixing";

export interface Progress {
  stage: Stage;
  /** `null` while the end is not in sight. */
  fraction: number | null;
}

export type Message = { progress: Progress } | { id: number; value: unknown } | { id: number; failure: string };

// What the page and its worker say to each other. The data types mirror those of src/page/, whose comments apply.

export interface Options {
  profile: string;
  password: string;
  encoding: string;
  safeOnly: boolean;
  tips: boolean;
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
  sets: Partial<Options>;
}

export interface Fact {
  title: string;
  text: string;
  names: string[];
}

export interface Reading {
  language: string;
  encoding: string;
  names: string[];
  isChosen: boolean;
}

export interface Download {
  label: string;
  name: string;
  consents: string[];
}

export interface Verdict {
  tone: Tone;
  headline: string;
  passwordPrompt: string | null;
  facts: Fact[];
  command: string | null;
  readings: Reading[];
  download: Download | null;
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
  isDocument: boolean;
  command: string | null;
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

export type RegionKind = "header" | "data" | "directory" | "end" | "foreign" | "damaged" | "hole";

export interface Region {
  index: number;
  kind: RegionKind;
  title: string;
  entry: string | null;
  otherEntries: number;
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
  hex: [string, string, string];
  depth: number;
  name: string;
  value: string;
  isBlock: boolean;
  isFaulty: boolean;
}

export interface Focus {
  region: number;
  byte: number | null;
  row: number | null;
  isRaw: boolean;
}

export interface Detail {
  region: Region;
  remarks: Remark[];
  isRecord: boolean;
  isDecoded: boolean;
  rows: Listing<Row>;
  marksEnd: boolean;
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
  files(search: string, around: number): Listing<FileFate>;
  remarks(group: number, around: number): Listing<Remark>;
  stripes(): Stripe[];
  regions(search: string, around: number): Listing<Region>;
  regionAt(offset: number): number;
  detail(focus: Focus): Detail;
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

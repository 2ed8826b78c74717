// Builds elements. A string always becomes a text node, so nothing from an archive can be markup.

import type { Listing } from "./protocol.js";

type Child = Node | string | null | false;

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  fill(made, ...children);
  return made;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...children.filter((child) => child !== null && child !== false));
}

export function button(className: string, onClick: () => unknown, ...children: Child[]): HTMLButtonElement {
  return Object.assign(element("button", className, ...children), { type: "button", onclick: onClick });
}

export function card(id: string, title: string, ...children: Child[]): HTMLElement {
  return Object.assign(element("section", "card stack", element("h2", "", title), ...children), { id });
}

export function byId<Type extends HTMLElement>(id: string, type: new () => Type): Type {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`index.html has no ${type.name} #${id}`);
  return found;
}

/** Text of more than `most` characters loses its middle. */
export function shortened(text: string, most: number): string {
  const characters = Array.from(text);
  if (characters.length <= most) return text;
  return `${characters.slice(0, most / 2).join("")}…${characters.slice(-most / 2).join("")}`;
}

/** Text that may be of any length. A long one is shortened, and has a button that shows the whole. */
export function foldable(text: string, most = 400): HTMLElement {
  const short = shortened(text, most);
  // This element keeps the text from changing the direction of what is around it.
  const content = element("bdi", "", short);
  if (short === text) return content;
  const toggle = button(
    "link",
    () => {
      const isWhole = content.classList.toggle("whole");
      content.textContent = isWhole ? text : short;
      toggle.textContent = isWhole ? "Shorten" : "Show all";
    },
    "Show all",
  );
  return element("span", "", content, " ", toggle);
}

export const LONGEST_NAME = 80;

export function name(text: string): HTMLElement {
  return foldable(text, LONGEST_NAME);
}

/** The library's own text, which has `code` in backticks. */
export function prose(text: string): (Node | string)[] {
  return text.split("`").map((piece, index) => (index % 2 === 1 ? element("code", "", piece) : piece));
}

export function searchField(label: string, onInput: () => unknown): HTMLInputElement {
  const settings = { type: "search", placeholder: label, ariaLabel: label, spellcheck: false, oninput: onInput };
  return Object.assign(element("input", ""), settings);
}

export function number(value: number): string {
  return value.toLocaleString("en");
}

export function size(bytes: number): string {
  if (bytes < 10_000) return bytes === 1 ? "1 byte" : `${number(bytes)} bytes`;
  const [unit, scale] = bytes < 1e6 ? ["kB", 1e3] : bytes < 1e9 ? ["MB", 1e6] : ["GB", 1e9];
  return `${(bytes / scale).toFixed(1)} ${unit}`;
}

/** Buttons that turn the pages of a long list. They stay in place, so that they keep the focus. */
export class Pager {
  readonly #previous = button("link", () => this.#turn(this.#listing?.previous), "Previous");
  readonly #next = button("link", () => this.#turn(this.#listing?.next), "Next");
  readonly #position = element("small", "");
  readonly element = element("div", "pager", this.#previous, this.#position, this.#next);
  #listing: Listing<unknown> | undefined;

  /** `unit` says what is counted, where that is not plain to see. */
  constructor(
    private readonly onTurn: (first: number) => Promise<unknown>,
    private readonly unit = "",
  ) {}

  async #turn(first: number | null | undefined): Promise<void> {
    if (typeof first !== "number") return;
    await this.onTurn(first);
    if (this.#next.disabled) this.#previous.focus();
    else if (this.#previous.disabled) this.#next.focus();
  }

  show(listing: Listing<unknown>): void {
    const { first, total, previous, next, items } = (this.#listing = listing);
    this.element.hidden = items.length === total;
    this.#previous.disabled = previous === null;
    this.#next.disabled = next === null;
    this.#position.textContent = `${this.unit} ${number(first + 1)}–${number(first + items.length)} of ${number(total)}`;
  }
}

// The map of the file's bytes: a bar to scale, the list of regions, and the chosen region beside its hex.

import { Pager, button, card, element, fill, name, number, size } from "./dom.js";
import type { Engine } from "./engine.js";
import type { Detail, Listing, Region, RegionKind, Row, Stripe } from "./protocol.js";

const LEGEND: Record<RegionKind, string> = {
  header: "Headers",
  data: "Data",
  directory: "Directory",
  end: "End records",
  foreign: "Foreign",
  damaged: "Damaged",
};

export class ByteMap {
  readonly element: HTMLElement;
  readonly #bar = element("div", "bar");
  readonly #list = element("ul", "regions");
  readonly #pager = new Pager((first) => this.select(first));
  readonly #detail = element("div", "stack");
  #listing: Listing<Region> | undefined;
  #selected = 0;

  /** `null` for a file that has no bytes to show. */
  static async of(engine: Engine, isUnwrapped: boolean): Promise<ByteMap | null> {
    const stripes = await engine.ask("stripes");
    if (stripes.length === 0) return null;
    const map = new ByteMap(engine, stripes, isUnwrapped);
    await map.select(stripes.find(({ region }) => region.isFaulty || region.kind === "damaged")?.region.index ?? 0);
    return map;
  }

  private constructor(
    private readonly engine: Engine,
    private readonly stripes: Stripe[],
    isUnwrapped: boolean,
  ) {
    // The list does all that the bar does, so the keyboard and a screen reader need only that.
    this.#bar.ariaHidden = "true";
    fill(this.#bar, ...stripes.map((stripe) => this.#stripe(stripe)));
    this.#list.ariaLabel = "The file's regions. The arrow keys move among them.";
    this.#list.onkeydown = (event) => void this.#step(event);
    Object.assign(this.#detail, { id: "region", tabIndex: -1 });
    const keys = Object.entries(LEGEND).map(([kind, label]) =>
      element("li", "", element("span", `swatch ${kind}`), label),
    );
    this.element = card(
      "map",
      "The file's bytes",
      isUnwrapped && element("small", "", "This is the archive once its wrapping is off. Bytes count from its start."),
      this.#bar,
      element("ul", "row legend", ...keys, element("li", "", element("span", "mark"), "Fault")),
      element("div", "explorer", element("div", "stack", this.#list, this.#pager.element), this.#detail),
    );
  }

  #stripe({ region, cells }: Stripe): HTMLElement {
    const stripe = element("span", region.isFaulty ? `${region.kind} faulty` : region.kind);
    stripe.classList.toggle("wide", cells > 2);
    stripe.style.flexGrow = String(cells);
    stripe.title = [region.title, region.entry, size(region.size)].filter(Boolean).join(", ");
    stripe.onclick = () => void this.select(region.index);
    return stripe;
  }

  async showByte(offset: number): Promise<void> {
    await this.select(await this.engine.ask("regionAt", offset));
    this.#detail.focus({ preventScroll: true });
    this.element.scrollIntoView();
  }

  async select(index: number): Promise<void> {
    this.#selected = index;
    const [listing, detail] = await Promise.all([this.engine.ask("regions", index), this.engine.ask("detail", index)]);
    if (listing.first !== this.#listing?.first) this.#showList(listing);
    this.#list.querySelectorAll("button").forEach((item, place) => {
      const isSelected = listing.first + place === index;
      Object.assign(item, { ariaCurrent: String(isSelected), tabIndex: isSelected ? 0 : -1 });
    });
    // A region too small for a stripe of its own lies within the last stripe before it.
    const stripe = Math.max(
      0,
      this.stripes.findLastIndex(({ region }) => region.index <= index),
    );
    this.#bar.querySelector(".selected")?.classList.remove("selected");
    this.#bar.children[stripe]?.classList.add("selected");
    showDetail(this.#detail, detail);
    this.scrollToSelected();
  }

  /** Scrolls the list alone, where scrollIntoView would also move the page. */
  scrollToSelected(): void {
    const [list, item] = [this.#list, this.#selectedItem()];
    if (!item) return;
    const least = item.offsetTop + item.offsetHeight - list.clientHeight;
    list.scrollTop = Math.min(Math.max(list.scrollTop, least), item.offsetTop);
  }

  #selectedItem(): HTMLElement | null {
    return this.#list.querySelector("[aria-current=true]");
  }

  #showList(listing: Listing<Region>): void {
    const item = ({ index, kind, title, entry, isFaulty }: Region) =>
      button(
        "",
        () => this.select(index),
        element("span", `swatch ${kind}`),
        `${title} `,
        element("small", "", name(entry ?? "")),
        isFaulty && Object.assign(element("span", "mark"), { role: "img", ariaLabel: "has a fault" }),
      );
    this.#listing = listing;
    fill(this.#list, ...listing.items.map((region) => element("li", "", item(region))));
    this.#pager.show(listing);
  }

  async #step(event: KeyboardEvent): Promise<void> {
    const last = (this.#listing?.total ?? 1) - 1;
    const target = { ArrowUp: this.#selected - 1, ArrowDown: this.#selected + 1, Home: 0, End: last }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    await this.select(Math.min(Math.max(target, 0), last));
    this.#selectedItem()?.focus();
  }
}

function showDetail(parent: HTMLElement, { region, remarks, isDecoded, rows, omitted }: Detail): void {
  const headings = isDecoded ? ["Byte", "Hex", "Field", "Value"] : ["Byte", "Hex", "As text"];
  const row = ({ offset, hex, depth, name, value, isBlock, isFaulty }: Row) => {
    const field = element("td", "name", name);
    field.style.setProperty("--depth", String(depth));
    return element(
      "tr",
      isFaulty ? "faulty" : isBlock ? "block" : "",
      element("td", "offset", offset === null ? "" : String(offset)),
      element("td", "hex", hex),
      isDecoded && field,
      element("td", "value", value),
    );
  };
  fill(
    parent,
    element(
      "div",
      "",
      element("h3", "", region.title, region.entry !== null && element("span", "", " of ", name(region.entry))),
      element("small", "", `${size(region.size)}, from byte ${number(region.offset)}`),
    ),
    ...remarks.map(({ tone, message }) => element("p", `remark ${tone}`, message)),
    element(
      "table",
      isDecoded ? "bytes decoded" : "bytes",
      element("thead", "", element("tr", "", ...headings.map((heading) => element("th", "", heading)))),
      element("tbody", "", ...rows.map(row)),
    ),
    omitted > 0 && element("small", "", `and ${size(omitted)} more`),
  );
}

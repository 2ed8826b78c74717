// The map of the file's bytes: a bar to scale, the list of regions, and the chosen region beside its hex.

import { DetailView } from "./detail.js";
import { LONGEST_NAME, Pager, button, card, element, fill, number, searchField, shortened, size } from "./dom.js";
import type { Engine } from "./engine.js";
import type { Listing, Region, RegionKind, Stripe } from "./protocol.js";

const LEGEND: Record<RegionKind, string> = {
  header: "Headers",
  data: "Data",
  directory: "Directory",
  end: "End records",
  foreign: "Foreign",
  damaged: "Damaged",
  hole: "Hole",
};

/** The entries that a region belongs to, in few words. */
function owners({ entry, otherEntries }: Region): string {
  const first = shortened(entry ?? "", LONGEST_NAME);
  return otherEntries > 0 ? `${first} and ${number(otherEntries)} more` : first;
}

export class ByteMap {
  readonly element: HTMLElement;
  readonly #bar = element("div", "bar");
  readonly #list = element("ul", "regions");
  readonly #search = searchField("Find an entry", () => this.#select(0));
  readonly #pager = new Pager((first) => this.#select(first));
  readonly #detail: DetailView;
  #listing: Listing<Region> | undefined;
  /** The search that the list shows the result of. */
  #listed = "";
  /** Counted in the list. Without a search, that is the region's index. */
  #position = 0;

  /** `null` for a file that has no bytes to show. */
  static async of(engine: Engine, isUnwrapped: boolean): Promise<ByteMap | null> {
    const stripes = await engine.ask("stripes");
    if (stripes.length === 0) return null;
    const map = new ByteMap(engine, stripes, isUnwrapped);
    const isHit = ({ region }: Stripe) => region.isFaulty || region.kind === "damaged";
    const first = stripes.find(({ region }) => region.kind === "hole") ?? stripes.find(isHit);
    await map.#select(first?.region.index ?? 0);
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
    this.#detail = new DetailView(engine);
    const keys = Object.entries(LEGEND).map(([kind, label]) =>
      element("li", "", element("span", `swatch ${kind}`), label),
    );
    this.element = card(
      "map",
      "The file's bytes",
      isUnwrapped && element("small", "", "This is the archive once its wrapping is off. Bytes count from its start."),
      this.#bar,
      element("ul", "row legend", ...keys, element("li", "", element("span", "mark"), "Fault")),
      element(
        "div",
        "explorer",
        element("div", "stack", this.#search, this.#list, this.#pager.element),
        this.#detail.element,
      ),
    );
  }

  #stripe({ region, cells }: Stripe): HTMLElement {
    const stripe = element("span", region.isFaulty ? `${region.kind} faulty` : region.kind);
    stripe.classList.toggle("wide", cells > 2);
    stripe.style.flexGrow = String(cells);
    stripe.title = [region.title, owners(region), size(region.size)].filter(Boolean).join(", ");
    stripe.onclick = () => void this.#showRegion(region.index);
    return stripe;
  }

  async showByte(offset: number): Promise<void> {
    await this.#showRegion(await this.engine.ask("regionAt", offset), offset);
    this.#detail.reveal();
  }

  #showRegion(index: number, byte: number | null = null): Promise<void> {
    this.#search.value = "";
    return this.#select(index, byte);
  }

  async #select(position: number, byte: number | null = null): Promise<void> {
    const search = this.#search.value;
    this.#position = position;
    const listing = await this.engine.ask("regions", search, position);
    if (listing.first !== this.#listing?.first || search !== this.#listed) this.#showList(listing);
    this.#listed = search;
    const index = listing.items[position - listing.first]?.index;
    if (index === undefined) return;
    await this.#detail.show({ region: index, byte, row: null, isRaw: false });
    this.#list.querySelectorAll("button").forEach((item, place) => {
      const isSelected = listing.first + place === position;
      Object.assign(item, { ariaCurrent: String(isSelected), tabIndex: isSelected ? 0 : -1 });
    });
    // A region too small for a stripe of its own lies within the last stripe before it.
    const stripe = Math.max(
      0,
      this.stripes.findLastIndex(({ region }) => region.index <= index),
    );
    this.#bar.querySelector(".selected")?.classList.remove("selected");
    this.#bar.children[stripe]?.classList.add("selected");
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
    const item = (region: Region, place: number) =>
      button(
        "",
        () => this.#select(listing.first + place),
        element("span", `swatch ${region.kind}`),
        `${region.title} `,
        element("small", "", element("bdi", "", owners(region))),
        region.isFaulty && Object.assign(element("span", "mark"), { role: "img", ariaLabel: "has a fault" }),
      );
    this.#listing = listing;
    const items = listing.items.map((region, place) => element("li", "", item(region, place)));
    fill(this.#list, ...items, items.length === 0 && element("li", "none", "No entry has that in its name."));
    this.#pager.show(listing);
  }

  async #step(event: KeyboardEvent): Promise<void> {
    const last = (this.#listing?.total ?? 1) - 1;
    const target = { ArrowUp: this.#position - 1, ArrowDown: this.#position + 1, Home: 0, End: last }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    await this.#select(Math.min(Math.max(target, 0), last));
    this.#selectedItem()?.focus();
  }
}

// The chosen region of the map: what is said of it, and its bytes a page at a time.

import { Pager, button, element, fill, foldable, name, number, size } from "./dom.js";
import type { Engine } from "./engine.js";
import type { Detail, Focus, Remark, Row } from "./protocol.js";

export class DetailView {
  readonly #content = element("div", "stack");
  readonly #pager = new Pager((row) => this.#change({ row }), "Rows");
  readonly #switch = button("link", () => this.#change({ isRaw: !this.#focus.isRaw, row: null }));
  readonly element = element("div", "stack", this.#content, this.#pager.element, element("div", "", this.#switch));
  #focus: Focus = { region: 0, byte: null, row: null, isRaw: false };

  constructor(private readonly engine: Engine) {
    Object.assign(this.element, { id: "region", tabIndex: -1 });
  }

  async show(focus: Focus): Promise<void> {
    const detail = await this.engine.ask("detail", focus);
    const { region, remarks, isRecord, isDecoded, rows, marksEnd } = detail;
    const owner = region.otherEntries === 0 ? region.entry : null;
    this.#focus = { ...focus, isRaw: isRecord && !isDecoded };
    fill(
      this.#content,
      element(
        "div",
        "",
        element("h3", "", region.title, owner !== null && element("span", "", ": ", name(owner))),
        element("small", "", `${size(region.size)}, from byte ${number(region.offset)}`),
      ),
      ...remarks.map(remark),
      table(detail),
      marksEnd && rows.next === null && element("p", "", element("mark", "", "The file ends here")),
    );
    this.#pager.show(rows);
    Object.assign(this.#switch, {
      hidden: !isRecord,
      textContent: isDecoded ? "Show as hex alone" : "Show its fields",
    });
  }

  /** Brings the marked byte on screen. */
  reveal(): void {
    this.element.focus({ preventScroll: true });
    (this.element.querySelector("mark") ?? this.element).scrollIntoView({ block: "center" });
  }

  #change(changes: Partial<Focus>): Promise<void> {
    return this.show({ ...this.#focus, ...changes });
  }
}

function remark({ tone, entry, message }: Remark): HTMLElement {
  return element("p", `remark ${tone}`, entry !== null && element("strong", "", name(entry), ": "), foldable(message));
}

function table({ isDecoded, rows }: Detail): HTMLElement {
  const headings = isDecoded ? ["Byte", "Hex", "Field", "Value"] : ["Byte", "Hex", "As text"];
  const row = ({ offset, hex: [before, marked, after], depth, name, value, isBlock, isFaulty }: Row) => {
    const field = element("td", "name", name);
    field.style.setProperty("--depth", String(depth));
    return element(
      "tr",
      isFaulty ? "faulty" : isBlock ? "block" : "",
      element("td", "offset", offset === null ? "" : String(offset)),
      element("td", "hex", before, marked !== "" && element("mark", "", marked), after),
      isDecoded && field,
      element("td", "value", foldable(value, 120)),
    );
  };
  return element(
    "table",
    isDecoded ? "bytes decoded" : "bytes",
    element("thead", "", element("tr", "", ...headings.map((heading) => element("th", "", heading)))),
    element("tbody", "", ...rows.items.map(row)),
  );
}

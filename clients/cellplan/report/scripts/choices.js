// What can be chosen, and the colour that each cell then has.
//
// A choice has `layers` of cells to draw in order, each with its style, and the cells to bring into view as `focus`.

class Choices {
  constructor(cells, interference) {
    this.cells = cells;
    this.interference = interference;
  }

  nothing() {
    return { kind: "nothing", layers: this.layers(BANDS, (cell) => bandOf(cell.blocking)), focus: [] };
  }

  /** With a channel, only its holders count as co-channel. */
  cell(cell, channel = null) {
    const interferers = this.interference.of(cell);
    const coChannel = new Set();
    for (const shared of channel === null ? cell.channels : [channel]) {
      for (const holder of this.cells.holders.get(shared)) if (holder !== cell) coChannel.add(holder);
    }
    const layers = this.layers(Object.values(ROLES), (other) => {
      if (other === cell) return ROLES.chosen;
      const rule = interferers.get(other);
      if (rule) return tooClose(cell.channels, other.channels, rule.separation) ? ROLES.clash : ROLES.interferer;
      return coChannel.has(other) ? ROLES.coChannel : ROLES.other;
    });
    return { kind: "cell", cell, channel, interferers, coChannel, layers, focus: [cell, ...interferers.keys()] };
  }

  /** Its interferers are the cells that interfere with any of its holders. */
  channel(channel) {
    const coChannel = new Set(this.cells.holders.get(channel));
    const interferers = new Set();
    const clashing = new Set();
    for (const holder of coChannel) {
      for (const [other, { separation }] of this.interference.of(holder)) {
        interferers.add(other);
        if (tooClose([channel], other.channels, separation)) clashing.add(other);
      }
    }
    const layers = this.layers(Object.values(ROLES), (cell) => {
      if (clashing.has(cell)) return ROLES.clash;
      if (coChannel.has(cell)) return ROLES.coChannel;
      return interferers.has(cell) ? ROLES.barred : ROLES.other;
    });
    return { kind: "channel", channel, interferers, coChannel, layers, focus: [] };
  }

  /** A bottleneck, say. Its cells keep the colours of their blocking. */
  group(title, description, members) {
    const chosen = new Set(members);
    const styleOf = (cell) => (chosen.has(cell) ? bandOf(cell.blocking) : ROLES.other);
    return { kind: "group", title, description, layers: this.layers([ROLES.other, ...BANDS], styleOf), focus: members };
  }

  layers(styles, styleOf) {
    const layers = new Map(styles.map((style) => [style, []]));
    for (const cell of this.cells.all) layers.get(styleOf(cell)).push(cell);
    return layers;
  }
}

function tooClose(ours, theirs, separation) {
  return ours.some((our) => theirs.some((their) => Math.abs(our - their) < separation));
}

// Which cells interfere, by the solver's rules (see its geometry.py and interference.py), one cell at a time.

const EARTH_RADIUS_METRES = 6371008.8;
const REUSE_TOLERANCE = 1e-7;
const RADIANS = Math.PI / 180;

/** Points between which plain Euclidean distance applies: in metres, or with neighbouring hexagons √2 apart. */
const POINT_OF = {
  hex: ([q, r]) => [q, r, -q - r],
  planar: ([x, y]) => [x, y, 0],
  geo: ([lat, lon]) => {
    const ring = EARTH_RADIUS_METRES * Math.cos(lat * RADIANS);
    const height = EARTH_RADIUS_METRES * Math.sin(lat * RADIANS);
    return [ring * Math.cos(lon * RADIANS), ring * Math.sin(lon * RADIANS), height];
  },
};

class Interference {
  constructor(cells, { positionKind, rules }) {
    this.coSiteSeparation = rules.coSiteSeparation;
    this.atSite = new Map();
    for (const cell of cells) if (cell.site) addTo(this.atSite, cell.site, cell);

    this.paired = new Map();
    for (const [a, b, separation] of rules.pairs) {
      addTo(this.paired, cells[a], [cells[b], separation]);
      addTo(this.paired, cells[b], [cells[a], separation]);
    }

    this.points = positionKind ? cells.map((cell) => POINT_OF[positionKind](cell.position)) : [];
    this.reach = rules.clusterSize ? Math.sqrt(2 * rules.clusterSize - 1) : rules.reuseMetres * (1 - REUSE_TOLERANCE);
    // Sorted along the longest axis, the cells within reach of any one lie in a short run.
    const spreads = [0, 1, 2].map((axis) => extentOf(this.points, (point) => point[axis]).size);
    this.axis = spreads.indexOf(Math.max(...spreads));
    this.sorted = positionKind ? [...cells].sort((a, b) => this.along(a) - this.along(b)) : [];
    this.rank = new Int32Array(cells.length);
    this.sorted.forEach((cell, rank) => (this.rank[cell.index] = rank));
  }

  /** A Map from each interferer to the largest separation and its cause. On a tie, that is the most specific. */
  of(cell) {
    const found = new Map();
    const add = (other, separation, cause) => {
      if (other !== cell && separation >= (found.get(other)?.separation ?? 1)) found.set(other, { separation, cause });
    };
    for (const other of this.withinReach(cell)) add(other, 1, "distance");
    for (const other of this.atSite.get(cell.site) ?? []) add(other, this.coSiteSeparation, "site");
    for (const [other, separation] of this.paired.get(cell) ?? []) add(other, separation, "pair");
    return found;
  }

  withinReach(cell) {
    const near = [];
    for (const step of [-1, 1]) {
      for (let rank = this.rank[cell.index] + step; rank >= 0 && rank < this.sorted.length; rank += step) {
        const other = this.sorted[rank];
        if (Math.abs(this.along(other) - this.along(cell)) >= this.reach) break;
        if (this.distance(cell, other) < this.reach) near.push(other);
      }
    }
    return near;
  }

  along(cell) {
    return this.points[cell.index][this.axis];
  }

  distance(one, other) {
    const a = this.points[one.index];
    const b = this.points[other.index];
    return Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2);
  }
}

// The cells with their part of the plan. Lookups are Maps, because an id may be any text, even "__proto__".

class Cells {
  constructor(content) {
    const { ids, sites, positions, erlangs, blocking, channels } = content.cells;
    this.all = ids.map((id, index) => ({
      index,
      id,
      site: sites[index],
      position: positions[index],
      erlangs: erlangs[index],
      blocking: blocking[index],
      channels: channels[index],
      change: null,
      violations: [],
    }));
    this.byId = new Map(this.all.map((cell) => [cell.id, cell]));
    this.worstFirst = [...this.all].sort((a, b) => b.blocking - a.blocking);
    this.holders = new Map(content.spectrum.map((channel) => [channel, []]));
    for (const cell of this.all) {
      for (const channel of new Set(cell.channels)) addTo(this.holders, channel, cell);
    }
    for (const change of content.changes ?? []) {
      for (const cell of this.named([change.id])) cell.change = change;
    }
    for (const violation of content.violations) {
      for (const cell of this.named(violation.ids)) cell.violations.push(violation);
    }
  }

  /** Leaves out the ids that the network lacks. */
  named(ids) {
    return ids.map((id) => this.byId.get(id)).filter(Boolean);
  }
}

function addTo(groups, key, member) {
  const group = groups.get(key);
  if (group) group.push(member);
  else groups.set(key, [member]);
}

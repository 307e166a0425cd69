/** One line of a trip file. */
export class Trip {
  readonly id: number;
  readonly seconds: number;
  readonly startedAt: number;
  readonly startStationId: number;

  constructor(line: string) {
    const [id, seconds, startDate, , startTerminal] = line.split(',');
    this.id = Number(id);
    this.seconds = Number(seconds);
    this.startedAt = parseDate(startDate ?? '');
    this.startStationId = Number(startTerminal);
    if (Number.isNaN(this.id + this.seconds + this.startedAt + this.startStationId)) {
      throw new Error(`Not a trip: ${line}`);
    }
  }

  /** Of two trips that start in the same minute, the one with the lower id counts as the earlier. */
  isBefore(other: Trip): boolean {
    return this.startedAt === other.startedAt ? this.id < other.id : this.startedAt < other.startedAt;
  }
}

/** Reads `8/29/2013 14:13`. The result only orders trips, so the time zone does not matter. */
function parseDate(text: string): number {
  const [month, day, year, hour, minute] = text.split(/[/ :]/).map(Number);
  return Date.UTC(year, month - 1, day, hour, minute);
}

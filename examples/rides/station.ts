/** One line of a station file. */
export class Station {
  readonly id: number;
  readonly name: string;

  constructor(line: string) {
    const [id, name] = line.split(',');
    this.id = Number(id);
    this.name = name;
    if (Number.isNaN(this.id) || !name) throw new Error(`Not a station: ${line}`);
  }
}

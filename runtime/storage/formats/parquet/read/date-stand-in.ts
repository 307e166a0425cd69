// V8 makes a Date, and answers most of its getters, in C++ that it cannot inline. That costs more than all the rest of
// a row, so a job that only calls a date's getters is given this instead.
import type { DATE_GETTERS } from '../../../../plan/demand/date-getters.ts';
import { dayOf, isoTextOf, timeOfDay } from '../../../binary/days.ts';

function realDate(milliseconds: number): Date {
  return timeOfDay(milliseconds) === 0 ? dayOf(milliseconds).start : new Date(milliseconds);
}

export class DateStandIn implements Pick<Date, (typeof DATE_GETTERS)[number] | 'valueOf'> {
  declare readonly milliseconds: number;

  constructor(milliseconds: number) {
    this.milliseconds = milliseconds;
  }

  valueOf(): number {
    return this.milliseconds;
  }

  getTime(): number {
    return this.milliseconds;
  }

  getUTCFullYear(): number {
    return dayOf(this.milliseconds).year;
  }

  getUTCMonth(): number {
    return dayOf(this.milliseconds).month;
  }

  getUTCDate(): number {
    return dayOf(this.milliseconds).date;
  }

  getUTCDay(): number {
    // 1 January 1970 was a Thursday.
    return ((dayOf(this.milliseconds).number % 7) + 11) % 7;
  }

  getUTCHours(): number {
    return (timeOfDay(this.milliseconds) / 3_600_000) | 0;
  }

  getUTCMinutes(): number {
    return ((timeOfDay(this.milliseconds) / 60_000) | 0) % 60;
  }

  getUTCSeconds(): number {
    return ((timeOfDay(this.milliseconds) / 1000) | 0) % 60;
  }

  getFullYear(): number {
    return realDate(this.milliseconds).getFullYear();
  }

  getMonth(): number {
    return realDate(this.milliseconds).getMonth();
  }

  getDate(): number {
    return realDate(this.milliseconds).getDate();
  }

  getDay(): number {
    return realDate(this.milliseconds).getDay();
  }

  toISOString(): string {
    return isoTextOf(this.milliseconds);
  }

  /** An error message that shows the row shows a date. */
  [Symbol.for('nodejs.util.inspect.custom')](): Date {
    return new Date(this.milliseconds);
  }
}

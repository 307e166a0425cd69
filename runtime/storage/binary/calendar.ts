// Turns stored days and times into a Date's milliseconds, exactly or not at all.
//
// A Date's calendar is Gregorian all the way back. Spark 2, Spark's LEGACY mode and Hive count days before 15 October
// 1582 in the Julian calendar instead, and say so in a file's metadata.

/** A sound value that JavaScript cannot be given exactly. The reader that catches it adds the file and the column. */
export class UnreadableValueError extends Error {}

export interface Calendar {
  readonly julianDates: boolean;
  readonly julianTimestamps: boolean;
  /** The writer's time zone, if the file names it. */
  readonly timeZone?: string;
}

export const GREGORIAN: Calendar = { julianDates: false, julianTimestamps: false };

export const DAY_MS = 86_400_000;
const LAST_DATE_MS = 8.64e15;
const FIRST_GREGORIAN_DAY = Date.UTC(1582, 9, 15) / DAY_MS;
/** Before 1900, Java's old and new time classes also disagree on the offsets of time zones. */
const FIRST_AGREED_MS = Date.UTC(1900, 0, 1);
const UTC = /^(?:(?:Etc\/)?(?:UTC|GMT)|Z|\+00:00)$/;
/** 1 March of the Julian year 0, in days since 1970. */
const JULIAN_MARCH_OF_YEAR_ZERO = -719_470;

/** The calendar that a file's metadata names. Spark marks its INT96 timestamps apart from the other types. */
export function calendarOf(metadata: (key: string) => string | undefined, { int96 = false } = {}): Calendar {
  const version = metadata('org.apache.spark.version');
  const isOldSpark = version !== undefined && (int96 ? /^(?:[012]\.|3\.0\.)/ : /^[012]\./).test(version);
  const isMarked = metadata(int96 ? 'org.apache.spark.legacyINT96' : 'org.apache.spark.legacyDateTime') !== undefined;
  return {
    julianDates: isOldSpark || isMarked || metadata('writer.date.proleptic') === 'false',
    julianTimestamps: isOldSpark || isMarked,
    timeZone: metadata('org.apache.spark.timeZone'),
  };
}

/** The `Date` milliseconds of a stored date, which is in days since 1970. */
export function millisecondsOfDate(days: number, calendar: Calendar): number {
  const isJulian = calendar.julianDates && days < FIRST_GREGORIAN_DAY;
  return withinDateRange((isJulian ? sameDateInGregorian(days) : days) * DAY_MS);
}

/** The `Date` milliseconds of a stored timestamp, which is in whole milliseconds since 1970. */
export function millisecondsOfTimestamp(milliseconds: number, calendar: Calendar): number {
  if (!calendar.julianTimestamps || milliseconds >= FIRST_AGREED_MS) return withinDateRange(milliseconds);
  if (!UTC.test(calendar.timeZone ?? '')) {
    throw new UnreadableValueError(
      "a timestamp before 1900 is in Spark's legacy calendar, where its meaning depends on the writer's time zone rules",
    );
  }
  const days = Math.floor(withinDateRange(milliseconds) / DAY_MS);
  return withinDateRange(millisecondsOfDate(days, calendar) + (milliseconds - days * DAY_MS));
}

function withinDateRange(milliseconds: number): number {
  if (Math.abs(milliseconds) <= LAST_DATE_MS) return milliseconds;
  throw new UnreadableValueError(
    'a date is infinite or more than 273,790 years from 1970, which a JavaScript Date cannot hold',
  );
}

/** The day that has the same year, month and day of the month. A Julian 29 February with no such day is 1 March. */
function sameDateInGregorian(julianDays: number): number {
  // Years start in March here, so that a leap day is the last of its year.
  const sinceYearZero = julianDays - JULIAN_MARCH_OF_YEAR_ZERO;
  const year = Math.floor((4 * sinceYearZero + 3) / 1461);
  const leapDaysDropped = Math.floor(year / 100) - Math.floor(year / 400);
  return julianDays + 2 - leapDaysDropped;
}

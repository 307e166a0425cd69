// Writes the workloads' input files: the same bytes on every machine that has the same trips.
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';

const FILES = 8;
const LINES_IN_A_WRITE = 12_500;

let state = 1;
const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
const below = (limit) => Math.floor(random() * limit);
const listOf = (length, make) => Array.from({ length }, (_, i) => make(i));
const letters = (count, first = 'a') => String.fromCharCode(...listOf(count, () => first.charCodeAt(0) + below(26)));

/** Lines of twelve words whose frequencies follow Zipf's law. */
function sentences(firstLetter) {
  const vocabulary = listOf(200_000, (rank) => letters(2 + Math.floor(Math.log10(rank + 1)) + below(3), firstLetter));
  return () => listOf(12, () => vocabulary[Math.floor(vocabulary.length ** random()) - 1]).join(' ');
}

function repeatedTrips(data) {
  const folder = `${data}/bikeshare/trips`;
  const trips = readdirSync(folder)
    .sort()
    .flatMap((name) =>
      gunzipSync(readFileSync(`${folder}/${name}`))
        .toString()
        .trim()
        .split('\r\n')
        .slice(1),
    );
  return (i) => trips[i % trips.length];
}

function sortRecords() {
  const payloads = listOf(4096, () => letters(89));
  return () => letters(10) + payloads[below(payloads.length)];
}

function write(folder, lineCount, createLines) {
  if (existsSync(folder)) return;
  state = 1;
  const line = createLines();
  const draft = `${folder}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  for (let first = 0; first < lineCount; first += LINES_IN_A_WRITE) {
    const file = Math.floor((first * FILES) / lineCount);
    appendFileSync(`${draft}/part-${file}`, listOf(LINES_IN_A_WRITE, (i) => `${line(first + i)}\n`).join(''));
  }
  renameSync(draft, folder);
}

export function writeInputs(folder, data) {
  write(`${folder}/text`, 4_000_000, () => sentences('a'));
  write(`${folder}/cyrillic`, 2_000_000, () => sentences('А'));
  write(`${folder}/records`, 5_000_000, sortRecords);
  write(`${folder}/edges`, 3_000_000, () => () => `${below(300_000)} ${Math.floor(300_000 * random() ** 3)}`);
  if (data) write(`${folder}/trips`, 8_000_000, () => repeatedTrips(data));
}

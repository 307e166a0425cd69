// Runs each trial on the driver and in tasks, and prints how they compare. The shell is fed this text too.
import './set-up.js';
import { isDeepStrictEqual } from 'node:util';
import Big from 'big.js';
import BigNumber from 'bignumber.js';
import { instanceToPlain, plainToInstance } from 'class-transformer';
import { validateSync } from 'class-validator';
import { parse as parseCsv } from 'csv-parse/sync';
import { setDefaultOptions } from 'date-fns/setDefaultOptions';
import { startOfWeek } from 'date-fns/startOfWeek';
import dayjs from 'dayjs';
import Decimal from 'decimal.js';
import Handlebars from 'handlebars';
import { everywhere, perWorker, SparkContext } from 'hibana';
import i18next from 'i18next';
import { produce } from 'immer';
import * as yaml from 'js-yaml';
import _ from 'lodash';
import fp from 'lodash/fp.js';
import { DateTime } from 'luxon';
import { marked } from 'marked';
import moment from 'moment-timezone';
import numeral from 'numeral';
import Papa from 'papaparse';
import { UAParser } from 'ua-parser-js';
import { v5 as uuid } from 'uuid';
import validator from 'validator';
import { z } from 'zod';
import * as model from './model.js';
import { Customer, isContact, limit, log, Order } from './model.js';

Decimal.set({ precision: 5, rounding: Decimal.ROUND_HALF_EVEN });
setDefaultOptions({ weekStartsOn: 3 });
moment.updateLocale('en', { week: { dow: 1, doy: 4 } });
moment.tz.setDefault('Australia/Sydney');
_.mixin({ shout: (text: string) => `${text}!` });
marked.use({ breaks: true });
Handlebars.registerHelper('loud', (text: string) => text.toUpperCase());
i18next.init({ lng: 'de', resources: { de: { translation: { hello: 'Hallo {{name}}' } } } });

const greeting = Handlebars.compile('Hello {{loud name}}');
const total = fp.pipe(fp.map('cents'), fp.sum);
const initials = _.memoize((name: string) => name[0]);
const Past = z.date().max(new Date());
const pastInThread = perWorker(() => z.date().max(new Date()));

const rows = [
  {
    id: 2,
    name: 'ada',
    email: 'ada@example.com',
    password: 'a',
    plan: 'pro',
    day: '03/04/2024',
    lines: [{ cents: 5 }],
  },
  { id: 1, name: 'eve', email: 'eve', password: 'b', plan: 'free', day: '25/12/2023', lines: [{ cents: 2 }] },
  { id: 0, name: 'bob', email: 'b@example.com', password: 'c', plan: 'none', day: '01/01/2020', lines: [{ cents: 0 }] },
];
type Row = (typeof rows)[number];

const trials: Record<string, (row: Row) => unknown> = {
  ajv: (row) => [isContact(row), isContact.errors?.map((error) => error.keyword), model.hasName(row)],
  'big.js': (row) => new Big(row.id).div(3).toString(),
  'bignumber.js': (row) => new BigNumber(row.id).div(3).toString(),
  'class-transformer': (row) => instanceToPlain(plainToInstance(Customer, row)),
  'class-validator': (row) => validateSync(plainToInstance(Customer, row)).map((error) => error.property),
  'csv-parse': (row) => parseCsv(`name,id\n${row.name},${row.id}`, { columns: true }),
  'date-fns': (row) => startOfWeek(new Date(2024, 2, 4 + row.id)).getDate(),
  dayjs: (row) => [dayjs(row.day, 'DD/MM/YYYY').format('D MMMM YYYY'), dayjs.tz('2024-03-04').toISOString()],
  'decimal.js': (row) => [new Decimal('2.665').toFixed(2), new Decimal(row.id).div(3).toString()],
  'fast-xml-parser': (row) => model.xml.parse(`<a id="${row.id}">${row.name}</a>`),
  handlebars: (row) => greeting(row),
  i18next: (row) => i18next.t('hello', { name: row.name }),
  immer: (row) => [...produce(new Map(), (draft) => void draft.set(row.name, row.id))],
  joi: (row) => model.joiContact.validate(row).error?.message,
  'js-yaml': (row) => yaml.load(yaml.dump(row)),
  lodash: (row) => [_.shout(row.name), total(row.lines), initials(row.name)],
  'lru-cache': (row) => model.prices.get(row.plan),
  luxon: (row) => DateTime.fromISO(`2024-03-04T0${row.id}:00:00Z`).toFormat('d MMMM HH'),
  'markdown-it': (row) => model.markdown.render(`*${row.name}* example.com`),
  marked: (row) => marked.parse(`${row.name}\n${row.plan}`),
  moment: (row) => moment(row.day, 'DD/MM/YYYY').startOf('week').toISOString(),
  numeral: (row) => numeral(row.id).format('0.0'),
  'p-limit': (row) => Promise.all([1, 2, 3].map((n) => limit(async () => n + row.id + limit.concurrency))),
  papaparse: (row) => Papa.parse(`${row.name};${row.id}`, { delimiter: ';' }).data,
  pino: (row) => (log.info(row), log.level),
  'ua-parser-js': (row) => new UAParser(`Mozilla/5.0 Firefox/12${row.id}.0`).getBrowser().version,
  uuid: (row) => uuid(row.name, uuid.DNS),
  validator: (row) => validator.isEmail(row.email),
  yup: (row) =>
    model.yupContact.validate(row).then(
      () => 'valid',
      (error) => error.message,
    ),
  zod: (row) => Order.safeParse(row).error?.issues.map((issue) => issue.message),
  'zod, with the time': (row) => Past.safeParse(new Date(row.id)).success,
  'numeral, set up in a function': (row) => numeral(row.id ? null : 1).format('0'),
};

/** What the refusals advise. */
const remedies: typeof trials = {
  'zod, with the time': (row) => pastInThread.value.safeParse(new Date(row.id)).success,
};

async function outcomeOf(context: SparkContext, trial: (row: Row) => unknown) {
  const inTasks = () =>
    context
      .parallelize(rows, 2)
      .mapAsync(async (row) => trial(row))
      .collect();
  try {
    // The second job comes after the driver has used the values, and so has filled their caches.
    const before = await inTasks();
    const expected = await Promise.all(rows.map(trial));
    const after = await inTasks();
    const isSame = [before, after].every((got) => isDeepStrictEqual(JSON.stringify(got), JSON.stringify(expected)));
    return isSame ? 'same' : `differs: ${JSON.stringify({ before, after, expected })}`;
  } catch (error) {
    return `refused: ${error.message}`;
  }
}

async function main(context: SparkContext) {
  everywhere(() => numeral.nullFormat('none'));
  const Named = z.object({ name: z.string().min(4), size: z.number().optional() });
  trials['zod, declared in a function'] = (row) => Named.safeParse(row).error?.issues.map((issue) => issue.code);
  const report: Record<string, string> = {};
  for (const [name, trial] of Object.entries(trials)) {
    report[name] = await outcomeOf(context, trial);
    const isAdvised = report[name].startsWith('refused') && report[name].includes('perWorker') && name in remedies;
    if (isAdvised) report[name] = `remedied: ${await outcomeOf(context, remedies[name])}`;
  }
  console.log(`REPORT ${JSON.stringify(report)}`);
  await context.stop();
}

main(new SparkContext({ master: process.env.TRIAL_MASTER ?? 'local[2]', conf: { 'spark.ui.enabled': 'false' } }));

// A module that exports nothing: it only configures packages, as their READMEs show.
import 'reflect-metadata';
import BigNumber from 'bignumber.js';
import Big from 'big.js';
import dayjs from 'dayjs';
import 'dayjs/locale/de.js';
import customParseFormat from 'dayjs/plugin/customParseFormat.js';
import timezone from 'dayjs/plugin/timezone.js';
import utc from 'dayjs/plugin/utc.js';
import { enableMapSet } from 'immer';
import { Settings } from 'luxon';
import numeral from 'numeral';

const libraries = { dates: dayjs, decimals: [BigNumber] };
for (const plugin of [customParseFormat, utc]) dayjs.extend(plugin);
[timezone].forEach((plugin) => libraries.dates.extend(plugin));
const language = dayjs.locale('de');
dayjs.tz.setDefault('Asia/Tokyo');

Settings.defaultZone = 'America/New_York';
function inFrench({ settings }: { settings: typeof Settings }) {
  settings.defaultLocale = 'fr';
}
inFrench({ settings: Settings });

Big.DP = 3;
Big.RM = Big.roundDown;

const decimalPlaces = 4;
libraries.decimals.forEach((library) => library.config({ DECIMAL_PLACES: decimalPlaces }));

enableMapSet();
numeral.zeroFormat(`nil in ${language}`);

// Guesses from its name what a call is for. A name proves nothing: it only picks the calls that are tried in threads,
// where their effects on the world are blocked.

function verbs(list: string): RegExp {
  const words = list.trim().split(/\s+/);
  return new RegExp(`^_*(${words.join('|')})([A-Z_\\d].*)?$`);
}

const CONFIGURING = verbs(`
  add alias config configure customize default defaults define disable enable extend hook import init initialize install
  locale mixin on once override plugin register remove seed set setup unregister update use loadLocale changeLanguage`);

/** These only report or check, so what they are called on stays as it was. */
const READING = verbs(`
  assert check count debug equal error expect fatal find flush get has info is log ok parse print query render
  safeParse should test trace validate verify warn forEach each map`);

const ACTING = verbs(`
  append call capture close commit connect copy delete describe destroy dispatch disconnect emit end ensure exec execute
  exit fetch insert it listen mkdir move notify open output pipe post publish push put read report request rm run save
  schedule send serve shutdown sleep spawn start stop submit sync track upload wait watch write before after main`);

const FILLING = verbs('add set push put insert delete remove clear');

/** These configure even where their result is kept. */
const CONFIGURING_WITH_RESULT = /^(use|extend|init|config(ure)?|register\w*)$/;

/** With a configuring verb, these endings name a package's settings, as in `addIrregularRule` or `updateLocale`. */
const SETTING = /[a-z](Rule|Plugin|Locale|Language|Helper|Extension|Default|DefaultOption|Config|Setting)s?$/;

/** These hand out something that the package goes on using itself. */
const HANDING_OUT = /^get(Instance|Logger|Options|Registry|Settings|(Config|Default|Global)\w*)$/;

/** With these verbs a function may only work out a result, as `addDays` and `setHours` do. */
const MAY_COMPUTE = /^(add|set|remove|update|define|defaults?|on|use)[A-Z]|^(add|set|remove|update)$/;

/** With these verbs a function may keep what it makes, as `createUnit` does. */
const MAY_REGISTER = verbs('create load apply bind model');

/** These put data into what they are called on, even where they give a result too. */
const LOADING = verbs(
  'load preload reload refresh warm warmUp prime fill populate learn train seed store remember init',
);

export function mayCompute(method: string): boolean {
  return MAY_COMPUTE.test(method);
}

export function mayRegister(method: string): boolean {
  return MAY_REGISTER.test(method);
}

export function loads(method: string): boolean {
  return LOADING.test(method);
}

export function handsOutItsOwn(method: string): boolean {
  return HANDING_OUT.test(method);
}

export function configures(method: string): boolean {
  return CONFIGURING.test(method);
}

export function configuresWithResult(method: string): boolean {
  return CONFIGURING_WITH_RESULT.test(method);
}

export function namesSetting(method: string): boolean {
  return SETTING.test(method);
}

export function changesSetting(method: string): boolean {
  return configures(method) && namesSetting(method);
}

export function fills(method: string): boolean {
  return FILLING.test(method);
}

export function onlyReads(method: string): boolean {
  return READING.test(method);
}

/** Whether the call is plainly the program's work, and not its set-up. */
export function acts(method: string): boolean {
  return !configures(method) && (READING.test(method) || ACTING.test(method));
}

import { flag } from '../settings/parsers.ts';
import { setting } from '../settings/setting.ts';

export const engineSettings = {
  optimizerEnabled: setting({
    name: 'hibana.optimizer.enabled',
    description:
      'Lets the engine replace a function with a faster one that it can prove equal, such as a `split` on a literal.',
    parse: flag,
    default: 'true',
  }),
};

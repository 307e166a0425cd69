import { stringify } from 'yaml';
import { APPLICATION, customResourceDefinition, pluralOf, SCHEDULE } from './definitions.ts';
import { referencePage } from './reference-page.ts';

/** The files that follow from the schema, by their paths in the repository. */
export function generatedFiles(): Record<string, string> {
  const files: Record<string, string> = { 'docs/resources.md': referencePage() };
  for (const definition of [APPLICATION, SCHEDULE]) {
    const yaml = stringify(customResourceDefinition(definition), { aliasDuplicateObjects: false, lineWidth: 0 });
    files[`charts/hibana/crds/${pluralOf(definition)}.yaml`] =
      `# Generated from crds/ by \`npm run generate\`.\n${yaml}`;
  }
  return files;
}

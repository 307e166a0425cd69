import { readFileSync } from 'node:fs';
import { SHARED_ROLE_FIELDS } from '../role.ts';
import { APPLICATION, SCHEDULE } from './definitions.ts';
import { type StructuralSchema, structuralSchema } from './structural-schema.ts';

type Fields = [name: string, schema: StructuralSchema][];

/** `resources.md` beside this file, with a table of fields in place of each `{{name}}`. */
export function referencePage(): string {
  const spec = structuralSchema(APPLICATION.spec);
  const { driver, executor } = spec.properties!;
  const isShared = ([name]: Fields[number]): boolean => SHARED_ROLE_FIELDS.includes(name);
  const ownFields = (role: StructuralSchema): Fields => fieldsOf(role).filter((field) => !isShared(field));
  const tables: Record<string, string[]> = {
    spec: rows(fieldsOf(spec), ''),
    roles: [
      ...rows(ownFields(executor), 'executor.'),
      ...rows(fieldsOf(driver).filter(isShared), ''),
      ...rows(ownFields(driver), 'driver.'),
    ],
    status: rows(fieldsOf(structuralSchema(APPLICATION.status)), ''),
    scheduleSpec: rows(fieldsOf(structuralSchema(SCHEDULE.spec)), ''),
    scheduleStatus: rows(fieldsOf(structuralSchema(SCHEDULE.status)), ''),
  };
  const page = readFileSync(new URL('resources.md', import.meta.url), 'utf8').replace(
    /\{\{(\w+)\}\}/g,
    (_, name: string) => ['| Field | Type | Meaning |', '| --- | --- | --- |', ...tables[name]].join('\n'),
  );
  return `<!-- Generated from crds/ by \`npm run generate\`. -->\n\n${page}`;
}

/** Fields whose members have a table of their own. */
const DESCRIBED_APART = ['driver', 'executor', 'template'];

function rows(fields: Fields, prefix: string): string[] {
  return fields.flatMap(([name, schema]) => {
    const row = `| \`${prefix}${name}\` | ${typeOf(schema)} | ${schema.description} |`;
    const inner = schema.items ?? schema.additionalProperties ?? schema;
    if (DESCRIBED_APART.includes(name) || inner['x-kubernetes-preserve-unknown-fields']) return [row];
    const step = schema.items ? '[]' : schema.additionalProperties ? '.*' : '';
    return [row, ...rows(fieldsOf(inner), `${prefix}${name}${step}.`)];
  });
}

function fieldsOf(schema: StructuralSchema): Fields {
  return Object.entries(schema.properties ?? {});
}

function typeOf(schema: StructuralSchema): string {
  if (schema.enum) return schema.enum.map((choice) => `\`${choice}\``).join(', ');
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  if (schema.additionalProperties) return `map of ${typeOf(schema.additionalProperties)}`;
  if (schema['x-kubernetes-int-or-string']) return 'quantity';
  return schema.format === 'date-time' ? 'time' : (schema.type ?? 'any');
}

import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { APPLICATION, customResourceDefinition, SCHEDULE } from '../../crds/generate/definitions.ts';
import { generatedFiles } from '../../crds/generate/index.ts';
import { type StructuralSchema, structuralSchema } from '../../crds/generate/structural-schema.ts';
import { ignoredFields } from '../../crds/ignored-fields.ts';
import { validateApplication } from '../../crds/validate.ts';
import { BAD_MANIFESTS } from './bad-manifests.ts';

function undescribed({ properties = {}, items, additionalProperties }: StructuralSchema): string[] {
  const missing = Object.keys(properties).filter((name) => !properties[name].description);
  const inner = [...Object.values(properties), items, additionalProperties].filter((schema) => schema !== undefined);
  return [...missing, ...inner.flatMap(undescribed)];
}

describe('the schema', () => {
  it.each(Object.entries(generatedFiles()).map(([path, text]) => ({ path, text })))(
    'is in step with $path',
    ({ path, text }) => {
      expect(readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8'), 'Run npm run generate').toBe(text);
    },
  );

  it.each([APPLICATION, SCHEDULE])(
    'of $kind describes every field, and fits the annotation of kubectl apply',
    (definition) => {
      expect([definition.spec, definition.status].map(structuralSchema).flatMap(undescribed)).toEqual([]);
      expect(JSON.stringify(customResourceDefinition(definition)).length).toBeLessThan(262_144 / 2);
    },
  );

  it.each(BAD_MANIFESTS)('names $field when it is wrong', ({ manifest, field }) => {
    expect(validateApplication(manifest)).toEqual({ problems: [expect.stringContaining(field)] });
  });

  it('takes an empty key as absent, and lists what it ignores', () => {
    const result = validateApplication(
      parse(`
        apiVersion: hibana.dev/v1
        kind: SparkApplication
        metadata: { generateName: pi- }
        spec:
          type: Scala
          mainClass: Pi
          mainApplicationFile: local:///pi.ts
          arguments:
          driver: { javaOptions: -Xss4m, cores: 1 }`),
    );
    expect('application' in result && ignoredFields(result.application.spec)).toEqual([
      'spec.type',
      'spec.driver.javaOptions',
      'spec.mainClass',
    ]);
  });
});

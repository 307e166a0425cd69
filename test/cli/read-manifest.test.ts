import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseDocuments, toYaml } from '../../cli/manifest/kubernetes-yaml.ts';
import { readManifest } from '../../cli/manifest/read-manifest.ts';
import { folderWith, manifest } from './command.ts';

const TEXT = manifest('arguments: [Zürich]\nmainApplicationSource: |\n  console.log(1);\n  console.log(2);');
const APPLICATION = {
  apiVersion: 'hibana.dev/v1',
  kind: 'SparkApplication',
  metadata: { name: 'job' },
  spec: { arguments: ['Zürich'], mainApplicationSource: 'console.log(1);\nconsole.log(2);\n' },
};
const CLAIM = 'apiVersion: v1\nkind: PersistentVolumeClaim\nmetadata: { name: data }\n';

const read = (content: string | Buffer) => readManifest(join(folderWith({ 'job.yaml': content }), 'job.yaml'));

describe('a manifest', () => {
  it.each([
    ['plain', TEXT],
    ['with a byte-order mark', `\uFEFF${TEXT}`],
    ['in UTF-16', Buffer.from(`\uFEFF${TEXT}`, 'utf16le')],
    ['in big-endian UTF-16', Buffer.from(`\uFEFF${TEXT}`, 'utf16le').swap16()],
    ['in UTF-16 with no mark', Buffer.from(TEXT, 'utf16le')],
    ['with CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['with CR', TEXT.replaceAll('\n', '\r')],
    ['with a closing Ctrl-Z', `${TEXT}\x1a`],
    ['among empty documents', `---\n# nothing\n---\n${TEXT}---\n`],
    ['after another object and its mark', `\uFEFF${CLAIM}---\n\uFEFF${TEXT}`],
    ['with an empty field', `${TEXT}  image:\n`],
    ['as JSON indented with tabs', JSON.stringify(APPLICATION, null, '\t')],
    ['in a List', JSON.stringify({ apiVersion: 'v1', kind: 'List', items: [APPLICATION] })],
  ])('reads the same %s', (_, content) => {
    expect(read(content).application).toEqual(APPLICATION);
  });

  it('gives one run of a schedule', () => {
    const spec = { schedule: '0 * * * *', template: APPLICATION.spec };
    const scheduled = read(JSON.stringify({ ...APPLICATION, kind: 'ScheduledSparkApplication', spec }));
    expect(scheduled).toMatchObject({ application: APPLICATION, isScheduled: true });
  });

  it.each([
    ['in a code page', Buffer.from(TEXT, 'latin1'), 'job.yaml, line 6, is not valid UTF-8'],
    ['that is empty', '', 'holds no SparkApplication'],
    ['of another kind', CLAIM, 'only PersistentVolumeClaim'],
    ['with two applications', `${TEXT}---\n${TEXT}`, 'holds 2 applications'],
    ['indented with a tab', TEXT.replace('  name', '\tname'), /Tabs are not allowed.*line 4/],
    ['indented with a no-break space', TEXT.replace('  name', '\u00a0\u00a0name'), 'line 4, has a no-break space'],
    ['with a no-break space after a colon', TEXT.replace('name: ', 'name:\u00a0'), 'line 4, has a no-break space'],
    ['in a Markdown fence', `\`\`\`yaml\n${TEXT}\`\`\``, 'line 1, is a Markdown fence'],
    ['with a field twice', `${TEXT}  arguments: []\n`, /unique.*line 10/],
    ['with a misspelt field', `${TEXT}  executor: { instance: 2 }\n`, 'spec.executor.instance: unknown field'],
    ['with a number for an argument', TEXT.replace('Zürich', '10'), 'spec.arguments[0]: expected text'],
    ['from kubeflow', TEXT.replace('hibana.dev/v1', 'sparkoperator.k8s.io/v1beta2'), /apiVersion: .*hibana.dev\/v1/],
    ['with an anchor that holds itself', `${TEXT}  labels: &a { a: *a }\n`, 'is not valid YAML'],
    ['past the size limit', Buffer.alloc(7 * 2 ** 20, '#'), 'the limit is 6 MiB'],
  ])('is refused %s', (_, content, reason) => {
    expect(() => read(content)).toThrow(expect.objectContaining({ name: 'UsageError' }));
    expect(() => read(content)).toThrow(reason);
  });
});

describe("kubectl's YAML", () => {
  it('has yes, octal numbers and merges, and leaves dates and times as text', () => {
    const text = 'a: &a { flag: yes, mode: 0644 }\nb: { <<: *a, day: 2024-01-31, time: 12:30 }';
    const a = { flag: true, mode: 420 };
    expect(parseDocuments(text, 'f')).toEqual([{ a, b: { ...a, day: '2024-01-31', time: '12:30' } }]);
  });

  it('is written so that text stays text', () => {
    const value = {
      args: ['yes', 'n', '010', '1e3', '1_000', '0o17', '~', '', ' a', '2024-01-31', 'a: b', 'two\nlines\n'],
    };
    expect(parseDocuments(toYaml(value), 'f')).toEqual([value]);
    expect(toYaml(['0o17', 'on'])).toBe('- "0o17"\n- "on"\n');
  });
});

import { existsSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { GATE_CODES } from '../../contracts/reasons.js';
import { runCases } from '../../policies/cases/index.js';
import { examineDocument } from '../../policies/documents.js';
import { SEVERITY_OF } from '../../policies/lint/finding.js';
import { scratchFolders } from '../harness/setup.js';
import { blocksIn, PAGES, read } from './pages.js';

const newFolder = scratchFolders();
const yamlIn = (page) => blocksIn(page, 'yaml').flatMap((code) => code.split('---\n'));

test.each(['policies', 'requirements', 'authority', 'releases', 'outcomes', 'calibration'])(
  'every example in %s is a valid document, or a part of one',
  (name) => {
    const base = {
      kind: 'Decision',
      name: 'example',
      version: '1',
      actions: { '*': { blastRadius: 'small' } },
    };
    const examples = yamlIn(`docs/${name}.md`).map((code) => parse(code));
    expect(examples).not.toEqual([]);
    for (const example of examples) {
      const document = example.kind
        ? { ...example, version: String(example.version) }
        : { ...base, ...example };
      expect(examineDocument(document).flaws).toEqual([]);
    }
  },
);

test("the test case in the authoring page passes on the policies page's policy", async () => {
  const folder = newFolder();
  writeFileSync(join(folder, 'refund.yaml'), yamlIn('docs/policies.md')[0]);
  writeFileSync(join(folder, 'refund.test.yaml'), yamlIn('docs/authoring.md').at(-1)!);
  expect(await runCases([folder], 0)).toMatchObject({ problems: [], cases: [{ failures: [] }] });
});

test('every code of the gate and of policy check is documented', () => {
  const all = PAGES.map(read).join();
  expect(
    [...GATE_CODES, ...Object.keys(SEVERITY_OF)].filter((code) => !all.includes(`\`${code}\``)),
  ).toEqual([]);
});

test('every link leads to a page, and to a heading that it has', () => {
  const anchorsOf = (page) =>
    [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page} ${link}`),
  );
  expect(broken).toEqual([]);
});

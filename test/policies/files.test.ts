import { readFile, symlink } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadPolicyFiles } from '../../policies/files.js';
import { folderWith } from './fixtures.js';

const policy = (name, rest = '', version = '1.0.0') =>
  `kind: Decision\nname: ${name}\nversion: ${version}\nactions: { pay: { blastRadius: tiny } }\n${rest}`;

async function load(files, paths = ['.']) {
  const folder = await folderWith(files);
  const { documents, problems } = await loadPolicyFiles(paths.map((path) => join(folder, path)));
  return {
    policies: documents.map(({ compiled }) => compiled as any),
    names: documents.map(({ compiled }) => compiled.name),
    problems: problems.map((problem) => ({ ...problem, file: relative(folder, problem.file) })),
  };
}

describe('loadPolicyFiles', () => {
  it('walks folders in order, past whatever is not a policy', async () => {
    const json = {
      kind: 'Decision',
      name: 'c',
      version: '1',
      actions: { a: { blastRadius: 'none' } },
    };
    const loaded = await load({
      'z.yml': policy('z'),
      'inner/c.json': JSON.stringify(json, null, '\t'),
      'a.YAML': `---\n${policy('a')}---\n`,
      'notes.md': '[',
      'spare.dte.yaml': '[',
      '.hidden.yaml': '[',
      'node_modules/x.json': '[',
    });
    expect(loaded).toMatchObject({ names: ['a', 'c', 'z'], problems: [] });
  });

  it('reads a file once, however it is reached', async () => {
    const folder = await folderWith({ 'a.yaml': policy('a') });
    await symlink(folder, join(folder, 'loop'));
    await symlink(join(folder, 'a.yaml'), join(folder, 'b.yaml'));
    const loaded = await loadPolicyFiles([folder, join(folder, 'a.yaml')]);
    expect(loaded).toMatchObject({ documents: [{ file: join(folder, 'a.yaml') }], problems: [] });
  });

  it('goes on after a broken or absent file', async () => {
    const loaded = await load({ 'a.yaml': policy('a', 'rules: ['), 'b.yaml': policy('b') }, [
      'x',
      '.',
    ]);
    expect(loaded).toMatchObject({
      names: ['b'],
      problems: [
        { file: 'x', cause: 'there is no such file or folder' },
        { file: 'a.yaml', line: 5, name: 'a' },
      ],
    });
  });

  it('loads neither of two files with one name', async () => {
    expect(await load({ 'a.yaml': policy('same'), 'b.yaml': policy('same') })).toMatchObject({
      names: [],
      problems: [
        { file: 'a.yaml', line: 2, cause: expect.stringContaining('b.yaml'), name: 'same' },
        { file: 'b.yaml', line: 2, cause: expect.stringContaining('a.yaml'), name: 'same' },
      ],
    });
  });

  it('puts an envelope file in place of its path, and adds nothing', async () => {
    const { policies, problems } = await load({
      'inner/a.yaml': policy('a', 'envelope: ../fast.yaml'),
      'fast.yaml': 'version: 2.10\ndeadlineMs: 120\npolicyPack: { policyPackVersion: 2026.10 }',
    });
    expect(problems).toEqual([]);
    expect(policies[0].document).toStrictEqual({
      kind: 'Decision',
      name: 'a',
      version: '1.0.0',
      actions: { pay: { blastRadius: 'tiny' } },
      envelope: { version: '2.10', deadlineMs: 120, policyPack: { policyPackVersion: '2026.10' } },
    });
  });

  it('points into a broken envelope file, and at the policy for its own faults', async () => {
    const loaded = await load({
      'a.yaml': policy('a', 'envelope: fast.dte.yaml\ndefault: alow'),
      'fast.dte.yaml': 'deadlineMs: 120\nlimits:\n  maxHop: 1',
    });
    expect(loaded.problems).toMatchObject([
      { file: 'a.yaml', line: 6, name: 'a' },
      { file: 'fast.dte.yaml', line: 3, fix: 'Did you mean "maxHops"?', name: 'a' },
    ]);
  });

  it('does not lose a policy that names itself as its envelope', async () => {
    const { names, problems } = await load({ 'a.yaml': policy('a', 'envelope: a.yaml') });
    expect(names).toEqual([]);
    expect(problems[0]).toMatchObject({ file: 'a.yaml', name: 'a' });
  });

  it('checks an envelope that is named directly, and explains a stray one', async () => {
    const files = {
      'a.dte.yaml': 'deadlineMs: 9',
      'b.dte.yaml': 'deadlineMs: 0',
      'c.yaml': 'deadlineMs: 9',
    };
    expect((await load(files, Object.keys(files))).problems).toMatchObject([
      { file: 'b.dte.yaml', fix: 'It must be at least 1.' },
      { file: 'c.yaml', cause: expect.stringContaining('looks like an envelope') },
    ]);
  });

  it.each(['1', '1.0', '1.10', '010', '1e3', '0x1F'])(
    'keeps version %s as typed',
    async (typed) => {
      expect((await load({ 'a.yaml': policy('a', '', typed) })).policies[0].version).toBe(typed);
    },
  );

  it('follows aliases and merges', async () => {
    const rules = 'rules:\n  - &first { id: a, then: deny }\n  - { id: b, <<: *first }';
    expect((await load({ 'a.yaml': policy('a', rules) })).policies[0].document.rules).toEqual([
      { id: 'a', then: 'deny' },
      { id: 'b', then: 'deny' },
    ]);
  });

  it('reads UTF-16 from Windows, and names the line of a legacy encoding', async () => {
    const text = (name) => policy(name, 'description: Café').replaceAll('\n', '\r\n');
    const loaded = await load({
      'a.yaml': Buffer.from(`\uFEFF${text('a')}`, 'utf16le'),
      'b.yaml': Buffer.from(text('b'), 'latin1'),
    });
    expect(loaded).toMatchObject({
      policies: [{ document: { description: 'Café' } }],
      problems: [{ line: 5, cause: 'the text is not valid UTF-8', name: 'b' }],
    });
  });

  it('loads the example in the reference', async () => {
    const page = await readFile(new URL('../../docs/policies.md', import.meta.url), 'utf8');
    const [, example] = /```yaml\n(.*?)```/s.exec(page)!;
    expect(await load({ 'a.yaml': example })).toMatchObject({ names: ['refund'], problems: [] });
  });
});

import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createProgram } from '../../cli/program.js';
import { setUpApi } from '../harness/api.js';
import { scratchFolders } from '../harness/setup.js';
import { blocksIn, linesOf, PAGES, read } from './pages.js';

const { api, scenario, scenarioAlone } = setUpApi();
const newFolder = scratchFolders();

describe('every command that a page names', () => {
  const wordsOf = (line) =>
    line
      .replace(/ (#|>|\|).*/, '')
      .match(/'[^']*'|"[^"]*"|[^\s[\]]+/g)
      .slice(1);
  const named = (page) => [
    ...blocksIn(page, 'sh')
      .flatMap(linesOf)
      .flatMap((line) => line.split(' && '))
      .flatMap((line) => /(?:^| )(countersign [a-z].*)/.exec(line)?.[1] ?? []),
    ...[...read(page).matchAll(/`(countersign [a-z][^`]*)`/g)].map(([, line]) => line),
  ];

  function faultOf(line) {
    let command = createProgram();
    const words = wordsOf(line.replaceAll('\n', ' '));
    while (command.commands.length > 0 && /^[a-z]/.test(words[0] ?? '')) {
      const inner = command.commands.find((each) => each.name() === words[0]);
      if (inner === undefined) {
        return command.registeredArguments.length > 0 ? [] : `${line}: no command ${words[0]}`;
      }
      command = inner;
      words.shift();
    }
    const own = words.slice(0, words.includes('--') ? words.indexOf('--') : undefined);
    const known = ['--help', ...command.options.map(({ long }) => long)];
    const flag = own.find((word) => word.startsWith('--') && !known.includes(word));
    return flag ? `${line}: no flag ${flag}` : [];
  }

  test('exists, with its flags', () => {
    const lines = PAGES.flatMap(named);
    expect(lines.length).toBeGreaterThan(80);
    expect(lines.flatMap(faultOf)).toEqual([]);
    expect(['countersign keys spin', 'countersign run --fast'].flatMap(faultOf)).toHaveLength(2);
  });
});

/**
 * A shell in a new folder that runs lines of a page, each of which must succeed. `values` stand in for
 * the page's placeholders.
 */
function shell(values = {}) {
  const cwd = newFolder();
  const main = `countersign() { "${process.execPath}" "${resolve('dist/cli/main.js')}" "$@"; }`;
  async function run(lines, { token } = api.admin) {
    const script = Object.entries<string>({ 'http://127.0.0.1:8700': api.url, ...values }).reduce(
      (text, [name, value]) => text.replaceAll(name, value),
      // What is optional is left out.
      [lines]
        .flat()
        .join('\n')
        .replace(/ \[[^\]]*\]/g, ''),
    );
    const env = { PATH: process.env.PATH, COUNTERSIGN_URL: api.url, COUNTERSIGN_TOKEN: token };
    const { error, stdout, stderr } = await new Promise<any>((done) =>
      execFile('sh', ['-ec', `${main}\n${script}`], { cwd, env }, (error, stdout, stderr) =>
        done({ error, stdout, stderr }),
      ).stdin!.end(),
    );
    expect(error && `${script}\n${stdout}${stderr}`).toBeNull();
    const last = stdout.trim().split('\n').at(-1);
    return last.startsWith('{') ? JSON.parse(last) : last;
  }
  return { run, values, write: (name, text) => writeFileSync(join(cwd, name), text) };
}
const block = (page, place = 0) => linesOf(blocksIn(`docs/${page}.md`, 'sh')[place]);

const orders = { input: { properties: { orderId: { type: 'string' } } } };
scenario(
  'an episode is started and its evidence checked',
  { name: 'refund', policy: orders },
  async () => {
    const { run, values, write } = shell({} as any);
    const { id, outcome } = await run(block('api'));
    expect(outcome).toBe('verified');
    values.EPISODE = id;
    write('incident.yaml', blocksIn('docs/evidence.md', 'yaml')[0].replace(/(freeze|ep)_…/g, id));
    for (const lines of [block('receipts'), block('evidence'), block('evidence', 2)]) {
      expect(await run(lines)).toMatchObject({ valid: true });
    }
    await run([...block('evidence', 1), ...block('outcomes'), ...block('forms').slice(0, 1)]);
  },
);

scenario('an appeal is reversed', {}, async (it) => {
  const { id } = await api.start(it, { amount: 6000 });
  const { run, values } = shell({ 'ep_5f0c…': id } as any);
  const [submit, ...steps] = block('appeals');
  values['appeal_9b1e…'] = (await run(submit, api.requester)).id;
  await run(steps);
  expect((await api.admin.get(`/v1/appeals/${values['appeal_9b1e…']}`)).body.remedy).toMatch(
    /^ep_/,
  );
});

scenario('named keys sign and encrypt', {}, async () => {
  const { run, values, write } = shell({} as any);
  write('invoice.pdf', 'An invoice');
  write('card.txt', 'A card');
  const [create, sign, ...rest] = block('keys', 2);
  values['cs1.…'] = await run([create, sign]);
  expect(await run(rest)).toBe('A card');
});

scenario('a subject is held, released and erased', {}, async (it) => {
  await api.start(it, { amount: 1 }, { subject: 'customer-42' });
  const { run, values } = shell({} as any);
  const [place, ...rest] = block('privacy', 1);
  values.HOLD_ID = (await run(place)).id;
  expect(await run([...rest, ...block('privacy')])).toMatchObject({ episodes: 1 });
});

scenarioAlone('the log is audited', {}, async () => {
  const { run } = shell({ 'countersign watch': 'countersign watch --once' });
  expect(await run([...block('audit'), ...block('audit', 1)])).toMatchObject({ valid: true });
});

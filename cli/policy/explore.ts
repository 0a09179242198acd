import type { GateAnswer } from '../../contracts/gate.js';
import type { Scenario } from '../../policies/samples/scenarios.js';
import { findApi, type Api } from '../api.js';
import { readObject } from '../files/requests.js';
import { reasonLines } from '../terminal/episode.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { findVersion, pathOf } from './versions.js';

async function findPath(api: Api, ref: string): Promise<string> {
  const named = ref.includes('/') ? ref : `Decision/${ref}`;
  return pathOf(await findVersion(api, named, ['active', 'review', 'draft']));
}

/** `countersign policy scenarios` */
export async function scenariosCommand(ref: string, flags: OutputFlags): Promise<void> {
  const api = await findApi();
  const found = await api.json<{ items: Scenario[] }>(`${await findPath(api, ref)}/scenarios`);
  print(flags, found, ({ items }) =>
    items.map(({ verdict, request }) => `${verdict.padEnd(9)}${JSON.stringify(request)}`),
  );
}

/** `countersign policy try` */
export async function tryCommand(
  ref: string,
  flags: OutputFlags & { request: string },
): Promise<void> {
  const body = await readObject(flags.request);
  const api = await findApi();
  const answer = await api.json<GateAnswer>(`${await findPath(api, ref)}/trials`, { body });
  print(flags, answer, ({ verdict, reasons }) => [verdict, ...reasonLines(reasons)]);
}

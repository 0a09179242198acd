import { Option, type Command } from 'commander';
import { DRIFT_TYPES } from '../../contracts/drift.js';
import { SEVERITIES } from '../../contracts/scales.js';
import type { DriftEvent, DriftGroup } from '../../store/drift.js';
import { findApi } from '../api.js';
import { print, type OutputFlags } from '../terminal/output.js';
import { shortTime, table, type Columns } from '../terminal/table.js';
import { command, timeFlag } from './define.js';
import { printPage, withPaging } from './paging.js';

const EVENT_COLUMNS: Columns<DriftEvent> = {
  detected: (event) => shortTime(event.detectedAt),
  episode: (event) => event.episode,
  severity: (event) => event.severity,
  fingerprint: (event) => event.fingerprint,
};

const GROUP_COLUMNS: Columns<DriftGroup> = {
  events: (group) => group.events,
  severity: (group) => group.severity,
  last: (group) => shortTime(group.lastAt),
  fingerprint: (group) => group.fingerprint,
  fix: (group) => group.fix,
};

async function drift({ json, group, ...query }: OutputFlags & { group?: boolean }): Promise<void> {
  const none = 'There is no such drift.';
  if (group) {
    const api = await findApi();
    const groups = await api.json<{ items: DriftGroup[] }>('/v1/drift/fingerprints', { query });
    return print({ json }, groups, ({ items }) => table(items, GROUP_COLUMNS, none));
  }
  return printPage('/v1/drift', { json, ...query }, EVENT_COLUMNS, none);
}

export function addDriftCommand(program: Command): void {
  withPaging(command(program, 'drift', 'list how episodes left their envelopes'))
    .option('--group', 'by fingerprint, the most frequent first')
    .option('--decision <name>')
    .option('--episode <id>')
    .addOption(new Option('--type <type>').choices(DRIFT_TYPES))
    .addOption(new Option('--severity <severity>').choices(SEVERITIES))
    .option('--since <time>', 'such as 2026-12-01 or 24h', timeFlag('ago'))
    .action(drift);
}

import { z } from 'zod';
import type { KnownBody } from '../contracts/body.js';
import { assert } from '../contracts/errors.js';
import {
  appealFilterSchema,
  appealStepSchema,
  newAppealSchema,
} from '../contracts/schemas/appeal.js';
import { parseOrRefuse, storableName } from '../contracts/schemas/fields.js';
import type {
  Appeal,
  AppealCase,
  TransparencyReport,
} from '../contracts/schemas/replies/appeals.js';
import { timelineOf } from '../insights/explain/timeline.js';
import { advanceAppeal } from '../store/appeals/advance.js';
import { listAppeals, readAppeal, reportAppeals } from '../store/appeals/read.js';
import { submitAppeal } from '../store/appeals/submit.js';
import { listVersions } from '../store/documents/versions.js';
import { readHead } from '../store/log/proofs.js';
import { readFollowUps, readReceipt, withProofs } from '../store/log/read.js';
import type { Tenant } from '../store/tenant.js';
import { parseBy, type By } from './admin-options.js';

const listSchema = appealFilterSchema.extend({ limit: z.int().min(1).max(1000).default(100) });

const appealId = (id: string): string => parseOrRefuse(storableName, id, 'The id');

/** Appeals of sealed episodes. Each step is an entry in the episode's chain. */
export class Appeals {
  readonly #tenant: Tenant;

  /** @internal */
  constructor(tenant: Tenant) {
    this.#tenant = tenant;
  }

  async submit(options: By<typeof newAppealSchema>): Promise<Appeal> {
    return submitAppeal(this.#tenant, parseBy(newAppealSchema, options, 'The appeal'));
  }

  /** Throws `SAME_PRINCIPAL` if `by` has appealed, voted on the episode or asked for it. */
  async advance(id: string, step: By<typeof appealStepSchema>): Promise<Appeal> {
    return advanceAppeal(this.#tenant, appealId(id), parseBy(appealStepSchema, step, 'The step'));
  }

  /** The newest first. */
  async list(filter: z.input<typeof listSchema> = {}): Promise<Appeal[]> {
    const found = await listAppeals(this.#tenant, parseOrRefuse(listSchema, filter, 'The filter'));
    return found.map(({ number, ...appeal }) => appeal);
  }

  /** The whole case, from the log. */
  async get(id: string): Promise<AppealCase> {
    const tenant = this.#tenant;
    const appeal = await readAppeal(tenant, appealId(id));
    const original = await readReceipt(tenant, appeal.episode);
    assert(original, 'only a sealed episode is appealed');
    const later = await readFollowUps(tenant, appeal.episode);
    const own = later.filter((entry) => entry.body.appeal === id);
    const body: KnownBody = original.body;
    const { sealedAt } = original.header;
    const followUps = later.map(({ header, body: fields }) => ({ ...header, body: fields }));
    return {
      ...appeal,
      original,
      steps: await withProofs(tenant, own, await readHead(tenant)),
      timeline: timelineOf({
        admittedAt: body.timings?.admittedAt ?? sealedAt,
        body,
        sealedAt,
        followUps,
      }),
      versions: await this.#versionsOf(body),
    };
  }

  async report(filter: z.input<typeof appealFilterSchema> = {}): Promise<TransparencyReport> {
    return reportAppeals(this.#tenant, parseOrRefuse(appealFilterSchema, filter, 'The filter'));
  }

  async #versionsOf({
    decision = '',
    policy,
    facts,
    runtime,
  }: KnownBody): Promise<AppealCase['versions']> {
    const own = policy ? [{ kind: 'Decision', name: decision, ...policy } as const] : [];
    const versions: AppealCase['versions'] = [];
    for (const { kind, name, version, hash } of [...own, ...(facts?.documents ?? [])]) {
      const serving = await listVersions(this.#tenant, { kind, name, states: ['active'] });
      versions.push({
        kind,
        name,
        version,
        hash,
        now: serving.find(({ shadow }) => !shadow)?.version,
      });
    }
    return runtime ? [...versions, { kind: 'Runtime', name: 'countersign', ...runtime }] : versions;
  }
}

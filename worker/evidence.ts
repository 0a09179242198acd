import { z } from 'zod';
import type { Bundle } from '../contracts/schemas/bundle.js';
import { dossierSchema, type DossierSummary } from '../contracts/schemas/dossier.js';
import { parseOrRefuse, storableName } from '../contracts/schemas/fields.js';
import { episodeIdSchema } from '../contracts/schemas/request.js';
import { createDossier, listDossiers, readDossier } from '../store/bundles/dossier.js';
import { makePacket } from '../store/bundles/packet.js';
import type { Tenant } from '../store/tenant.js';
import { parseBy, type By } from './admin-options.js';

const viewSchema = z.strictObject({
  checkpoint: z
    .int()
    .min(1)
    .optional()
    .describe('The size of a checkpoint saved earlier, to link to.'),
  fields: z.array(storableName).max(100).optional().describe('Disclose only these.'),
});

export const packetSchema = viewSchema.extend({
  insights: z
    .array(storableName)
    .max(20)
    .optional()
    .describe('The ids of sealed reports on outcomes, to include.'),
});

const pageSchema = z.strictObject({
  limit: z.int().min(1).max(1001).default(100),
  /** The `index` of the last one of the page before. */
  before: z.int().optional(),
});

/** Files for auditors: the packet of an episode, and dossiers. */
export class Evidence {
  readonly #tenant: Tenant;

  /** @internal */
  constructor(tenant: Tenant) {
    this.#tenant = tenant;
  }

  /** Its manifest becomes an entry, so the log shows who took it. */
  async packet(id: string, options: By<typeof packetSchema> = {}): Promise<Bundle> {
    const episode = parseOrRefuse(episodeIdSchema, id, 'The id');
    const { by, insights, ...view } = parseBy(packetSchema, options, 'The view');
    return makePacket(this.#tenant, { episode, by, insights }, view);
  }

  /** Throws `RECEIPT_INVALID` if a receipt that it cites does not verify. */
  async createDossier(options: By<typeof dossierSchema>): Promise<DossierSummary> {
    const { by, ...dossier } = parseBy(dossierSchema, options, 'The dossier');
    return createDossier(this.#tenant, by, dossier);
  }

  /** A dossier with the receipts that it cites. What has been erased since is withheld. */
  async dossier(id: string, view: z.input<typeof viewSchema> = {}): Promise<Bundle> {
    const wanted = parseOrRefuse(viewSchema, view, 'The view');
    return readDossier(this.#tenant, parseOrRefuse(storableName, id, 'The id'), wanted);
  }

  /** The newest first. */
  async dossiers(page: z.input<typeof pageSchema> = {}): Promise<DossierSummary[]> {
    return listDossiers(this.#tenant, parseOrRefuse(pageSchema, page, 'The page'));
  }
}

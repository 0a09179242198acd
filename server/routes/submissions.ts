import { z } from 'zod';
import { CountersignError } from '../../contracts/errors.js';
import {
  formId,
  sheetSchema,
  submissionResultSchema,
  submissionSchema,
  type Sheet,
} from '../../contracts/schemas/form.js';
import { receiptSchema } from '../../contracts/schemas/receipt.js';
import { native } from '../../receipts/native.js';
import { episodeIdOf } from '../../receipts/requests.js';
import { countEpisodes } from '../../store/episodes/search.js';
import { returnUse, spendUse } from '../../store/forms/tokens.js';
import { siteOf } from '../auth/site.js';
import { startEpisode } from '../episodes/start.js';
import { readStatus, watchStatus, type Status } from '../episodes/status.js';
import { contractOf } from '../forms/contract.js';
import { admit, usedUp, type Submitter } from '../forms/door.js';
import {
  checkSubmission,
  episodeOf,
  noSuchSubmission,
  ownView,
  requestOf,
  resultOf,
} from '../forms/submission.js';
import { readTerms, type Terms } from '../forms/terms.js';
import { PREFER_HEADER, preferredWaitMs } from '../http/headers.js';
import { HttpProblem } from '../http/problems.js';
import { addressKey } from '../http/rate-limits.js';
import { publicRoute, type PublicCall } from '../http/route.js';
import { withPatience } from '../waiting.js';

const SUBMIT_WAIT_SECONDS = 30;

const formPath = z.object({ id: formId });
const ticketPath = formPath.extend({
  ticket: z.string().regex(/^[\w.-]{1,100}$/, 'must be a ticket'),
});

const AT_THE_DOOR = {
  headers: {
    Authorization:
      "As the form's `access` says: nothing, `Bearer` and one of its tokens, `Basic` and its password, or a principal's.",
  },
  isForSubmitters: true,
};

/** A submitter is not told what is wrong with the policy. */
async function termsFor({ backend }: PublicCall, { form, caller }: Submitter): Promise<Terms> {
  const closed = new CountersignError('FORM_CLOSED', 'This form takes no submissions at present.');
  if (form.settings.closed) {
    throw closed;
  }
  return readTerms(backend, caller.scope.tenant, form.settings).catch((error: unknown) => {
    throw error instanceof CountersignError && error.code === 'FORM_UNUSABLE' ? closed : error;
  });
}

async function statusOf(submitter: Submitter, ticket: string): Promise<Status> {
  const { tenant, link } = submitter.caller.scope;
  const id = episodeOf(submitter, ticket);
  const admitted = await readStatus(tenant, id);
  if (admitted === undefined && (await link.guard(() => link.isRunning(id)))) {
    return { id, state: 'running' };
  }
  // It may have been admitted, and have ended, since Postgres was asked.
  return admitted ?? (await readStatus(tenant, id)) ?? Promise.reject(noSuchSubmission());
}

export const submissionRoutes = [
  publicRoute({
    method: 'GET',
    path: '/v1/forms/:id/schema',
    name: 'showFormSchema',
    summary: 'Read what a form asks for, with its API contract',
    ...AT_THE_DOOR,
    params: formPath,
    replies: { 200: ['As the policy that serves it now has it.', sheetSchema] },
    async handle(call): Promise<Sheet> {
      const submitter = await admit(call);
      if (submitter.token?.state === 'used_up') {
        throw usedUp();
      }
      const terms = await termsFor(call, submitter);
      const { title, description, decision, access } = submitter.form.settings;
      return {
        ...{ title, description, decision, access },
        version: terms.policy.version,
        evidence: terms.slots,
        contract: contractOf(submitter.form, terms, siteOf(call)),
      };
    },
  }),

  publicRoute({
    method: 'POST',
    path: '/v1/forms/:id/submissions',
    name: 'submitForm',
    summary: 'Submit a form',
    description: 'It starts an episode. An input that the schema refuses gets 400, with `errors`.',
    ...AT_THE_DOOR,
    headers: { ...AT_THE_DOOR.headers, ...PREFER_HEADER },
    params: formPath,
    body: submissionSchema,
    replies: {
      200: ['It is sealed, whatever the outcome.', submissionResultSchema],
      202: ['It waits for people, or is still running.', submissionResultSchema],
    },
    async handle(call) {
      const { backend, request, reply, limit, gone, traceparent } = call;
      const submitter = await admit(call);
      const { form, caller, token } = submitter;
      const { tenant } = caller.scope;
      const { perMinute, perAddressPerMinute } = form.settings;
      await limit(`submit ${form.id} ${addressKey(request)}`, perAddressPerMinute, 'submissions');
      await limit(`submit ${form.id}`, perMinute, 'submissions');

      const waitUntil = performance.now() + preferredWaitMs(request, SUBMIT_WAIT_SECONDS);
      const asked = requestOf(submitter, call.body);
      const id = episodeIdOf(native, tenant.name, asked);
      // A repeat gets its result, whatever has become of the form since.
      if ((await countEpisodes(tenant, { id })) === 0) {
        checkSubmission(await termsFor(call, submitter), call.body);
      }
      if (token && !(await spendUse(tenant, token.id, id))) {
        throw usedUp();
      }
      const stops = [gone, backend.graceOver];
      const status = await startEpisode(asked, { caller, traceparent, waitUntil, stops }).catch(
        async (error: unknown) => {
          if (token && error instanceof HttpProblem && error.code === 'QUOTA_EXCEEDED') {
            await returnUse(tenant, token.id, id);
          }
          throw error;
        },
      );
      reply.code(status.state === 'sealed' ? 200 : 202);
      return resultOf(submitter, status);
    },
  }),

  publicRoute({
    method: 'GET',
    path: '/v1/forms/:id/submissions/:ticket',
    name: 'showSubmission',
    summary: "Read a submission's result",
    description: 'With `Prefer: wait=N` it waits until the episode is sealed.',
    ...AT_THE_DOOR,
    headers: { ...AT_THE_DOOR.headers, ...PREFER_HEADER },
    params: ticketPath,
    replies: { 200: ['As it stands.', submissionResultSchema] },
    async handle(call) {
      const submitter = await admit(call);
      const known = await statusOf(submitter, call.params.ticket);
      const stops = [call.gone, call.backend.closing];
      const status = await withPatience(preferredWaitMs(call.request, 0), stops, (patience) =>
        watchStatus(submitter.caller.scope, known, { until: 'sealed', patience }),
      );
      return resultOf(submitter, status);
    },
  }),

  publicRoute({
    method: 'GET',
    path: '/v1/forms/:id/submissions/:ticket/receipt',
    name: 'showSubmissionReceipt',
    summary: "Read a submission's receipt",
    ...AT_THE_DOOR,
    params: ticketPath,
    replies: { 200: ['A view that shows what was sent and how it ended.', receiptSchema] },
    async handle(call) {
      const status = await statusOf(await admit(call), call.params.ticket);
      if (status.state !== 'sealed') {
        throw new CountersignError('EPISODE_NOT_SEALED', 'There is no receipt until it ends.');
      }
      return ownView(status.receipt);
    },
  }),
];

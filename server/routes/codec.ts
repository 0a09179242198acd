import { z } from 'zod';
import { payloadFromJson, payloadToJson } from '../../client/payload-json.js';
import { CountersignError } from '../../contracts/errors.js';
import { forbid } from '../auth/caller.js';
import { LARGE_BODY_BYTES } from '../http/json-body.js';
import { route, type Route } from '../http/route.js';

/** Temporal's codec server protocol, by which its UI and its CLI read encrypted histories. */

const MAX_PAYLOADS = 1000;

const payloadsSchema = z.object({
  payloads: z
    .array(
      z.object({
        metadata: z.record(z.string(), z.base64()).nullish(),
        data: z.base64().nullish(),
      }),
    )
    .max(MAX_PAYLOADS)
    .default([]),
});

function codecRoute(way: 'encode' | 'decode', summary: string): Route {
  return route({
    method: 'POST',
    path: `/v1/codec/${way}`,
    name: `${way}Payloads`,
    summary,
    description: "Only for the server's first tenant, since all tenants share the namespace.",
    access: ['operator'],
    isForTemporalUi: true,
    headers: { 'X-Namespace': "If it is sent, it must be the server's Temporal namespace." },
    // The UI adds parameters for features that this codec does not have.
    query: z.looseObject({}),
    body: payloadsSchema,
    bodyLimit: LARGE_BODY_BYTES,
    replies: { 200: ['The payloads, in the same order.', payloadsSchema] },
    async handle({ backend, caller, request, body }) {
      if (caller.scope !== backend.home) {
        const message = "Histories hold every tenant's data, so this is for the first tenant only.";
        throw await forbid(caller, request, message);
      }
      const { link } = caller.scope;
      const { namespace } = link.temporal.options;
      if ((request.headers['x-namespace'] || namespace) !== namespace) {
        const message = `This server has the keys of the namespace "${namespace}", and X-Namespace names another.`;
        throw new CountersignError('REQUEST_INVALID', message);
      }
      const payloads = await link.codec[way](body.payloads.map(payloadFromJson));
      return { payloads: payloads.map(payloadToJson) };
    },
  });
}

export const codecRoutes = [
  codecRoute('decode', 'Decrypt payloads of a workflow history'),
  codecRoute('encode', 'Encrypt payloads for a signal or a query'),
];

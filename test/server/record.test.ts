import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { Validator } from '@seriousme/openapi-schema-validator';
import Ajv from 'ajv/dist/2020.js';
import { afterAll, describe, expect, test } from 'vitest';
import { verifyReceipt } from '../../receipts/index.js';
import { runtimeManifest } from '../../worker/index.js';
import { callerOf, PATIENTLY, refusal, setUpApi } from '../harness/api.js';
import { env, eventually } from '../harness/setup.js';

const spans: any[] = [];
const collector = createServer(async (request, response) => {
  const { resourceSpans } = (await json(request)) as any;
  spans.push(
    ...resourceSpans.flatMap(({ scopeSpans }) => scopeSpans.flatMap((scope) => scope.spans)),
  );
  response.end('{}');
});
await once(collector.listen(0, '127.0.0.1'), 'listening');
afterAll(() => void collector.close());
const traced = {
  env: {
    ...env,
    OTEL_EXPORTER_OTLP_ENDPOINT: `http://127.0.0.1:${(collector.address() as any).port}`,
  },
};

const { api, world, scenario, scenarioAlone } = setUpApi(traced, traced);

const linesOf = (text) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

describe('search', () => {
  const policy = {
    actions: { pay: { blastRadius: 'small' } },
    rules: [
      { id: 'routine', then: 'allow', risk: 'low' },
      { id: 'large', when: 'action.params.amount > 500', then: 'review', risk: 'high' },
      { id: 'huge', when: 'action.params.amount > 5000', then: 'deny', risk: 'critical' },
    ],
  };

  scenario('finds by every label, in open episodes and sealed ones', { policy }, async (it) => {
    const other = await api.as(['requester']);
    const paid = await api.start(
      it,
      { amount: 10 },
      { key: "k' OR 1=1 --%", subject: 'ann', chain: 'case-1' },
    );
    const waiting = await api.start(
      it,
      { amount: 600 },
      { actor: { id: 'agent' }, subject: 'ann' },
    );
    const denied = await api.start(it, { amount: 6000 }, { chain: 'case-1' }, other);
    const incomplete = await api.start(it, {});
    const find = async (query, caller = api.auditor) =>
      (await caller.get(`/v1/episodes?${new URLSearchParams({ decision: it.name, ...query })}`))
        .body.items;
    const { admittedAt } = (await find({ actor: 'agent' }))[0];

    for (const [query, expected] of [
      [{}, [incomplete, denied, waiting, paid]],
      [{ key: "k' OR 1=1 --%" }, [paid]],
      [{ state: 'waiting' }, [waiting]],
      [{ state: 'running' }, []],
      [{ outcome: 'denied' }, [denied]],
      [{ verdict: 'review' }, [waiting]],
      [{ verdict: 'clarify' }, [incomplete]],
      [{ risk: 'critical' }, [denied]],
      [{ risk: 'high' }, [waiting]],
      [{ actor: 'agent' }, [waiting]],
      [{ principal: other.id }, [denied]],
      [{ actionType: 'pay' }, [denied, waiting, paid]],
      [{ subject: 'ann' }, [waiting, paid]],
      [{ subject: 'ann', chain: 'case-1' }, [paid]],
      [{ since: admittedAt }, [incomplete, denied, waiting]],
      [{ until: admittedAt }, [paid]],
    ] as any) {
      expect(
        (await find(query)).map(({ id }) => id),
        JSON.stringify(query),
      ).toEqual(expected.map(({ id }) => id));
    }
    expect(await find({}, other)).toMatchObject([
      { id: denied.id, chain: 'case-1', reasons: ['RULE_DENIED'] },
    ]);
    expect(
      (await api.auditor.get(`/v1/episodes/counts?decision=${it.name}&by=state`)).body,
    ).toEqual({
      total: 4,
      by: 'state',
      groups: [
        { value: 'sealed', count: 3 },
        { value: 'waiting', count: 1 },
      ],
    });
    expect((await other.get('/v1/episodes/counts')).body.total).toBe(1);
  });

  scenario('cursors and exports give each episode once, while more arrive', {}, async (it) => {
    const startMany = async (length) => {
      const requests = Array.from({ length }, () => it.request({}));
      const { body } = await api.requester.post(
        '/v1/episodes/batch?view=minimal',
        { requests },
        PATIENTLY,
      );
      return body.results.map(({ result }) => result.id);
    };
    // One more than a page of an export.
    const ids = (await Promise.all([50, 50, 1].map(startMany))).flat().sort();
    const { body: exported } = await api.auditor.get(`/v1/episodes/export?decision=${it.name}`);
    expect(
      linesOf(exported)
        .map(({ id }) => id)
        .sort(),
    ).toEqual(ids);

    const listed: string[] = [];
    for (let cursor: string | null = ''; cursor !== null; await startMany(1)) {
      const { body } = await api.auditor.get(
        `/v1/episodes?decision=${it.name}&limit=40${cursor && `&cursor=${cursor}`}`,
      );
      listed.push(...body.items.map(({ id }) => id));
      cursor = body.next;
    }
    expect(listed.sort()).toEqual(ids);
  });

  scenario('in CSV, a cell that starts like a formula stays text', {}, async (it) => {
    const formulas = ['=1+1', '+1', '-1', '@SUM(A1)', '\t=1', ' =1', '＝1'];
    await Promise.all([...formulas, 'a,"b"\nc'].map((key) => api.start(it, {}, { key })));
    const { body, headers } = await api.auditor.get(
      `/v1/episodes/export?decision=${it.name}&format=csv`,
    );
    expect(headers.get('content-type')).toBe('text/csv; charset=utf-8');
    expect(body).toMatch(/^id,decision,key,.*,input\r\n/);
    formulas.forEach((key) => expect(body).toContain(`,"'${key}",`));
    expect(body).toContain(',"a,""b""\nc",');
  });

  test.each([
    'outcom=denied',
    'outcome=fine',
    'since=yesterday',
    'since=2026-12-21T10:00',
    'limit=1001',
    'limit=',
    'cursor=abc',
    'key=%00',
    'key=a&key=b',
  ])('refuses ?%s', async (query) => {
    expect(await api.auditor.get(`/v1/episodes?${query}`)).toMatchObject(
      refusal(400, 'REQUEST_INVALID'),
    );
  });
});

describe('evidence', () => {
  scenario(
    'a receipt links to a saved checkpoint, and a changed one does not verify',
    {},
    async (it) => {
      const { body: checkpoint } = await api.requester.get('/v1/log/checkpoint');
      const { id } = await api.start(it);
      const { body: receipt } = await api.requester.get(
        `/v1/episodes/${id}/receipt?checkpoint=${checkpoint.split('\n')[1]}`,
      );
      const verify = async (body) => (await api.requester.post('/v1/verify', body)).body;
      expect((await verify({ receipt, chekpoint: checkpoint })).code).toBe('REQUEST_INVALID');
      expect((await verify({ receipt, checkpoint })).checks.at(-1)).toMatchObject({
        name: 'consistency',
        status: 'pass',
      });
      expect(
        (await verify({ receipt: { ...receipt, body: { ...receipt.body, outcome: 'denied' } } }))
          .valid,
      ).toBe(false);
      expect(
        await api.requester.get(`/v1/episodes/${id}/receipt?checkpoint=99999999`),
      ).toMatchObject({ status: 400 });

      const outsider = await api.as(['admin'], { tenant: api.other });
      expect((await outsider.post('/v1/verify', { receipt })).body.valid).toBe(false);
      const { body: published } = await callerOf(api.url).get(
        `/.well-known/countersign-keys?tenant=${api.other}`,
      );
      expect((await outsider.get('/v1/keys')).body).toEqual(published);
    },
  );

  test('the log is exported whole and in order', async () => {
    const { body: keys } = await api.auditor.get('/v1/keys');
    const entries = linesOf((await api.auditor.get('/v1/log/entries')).body);
    expect(entries.map(({ header }) => header.index)).toEqual([...entries.keys()]);
    expect(entries).toHaveLength(Number(entries[0].proof.checkpoint.split('\n')[1]));
    const { body: last } = await api.auditor.get(`/v1/log/entries/${entries.at(-1).header.id}`);
    expect(verifyReceipt(last, { keys }).valid).toBe(true);
  });

  scenario('the runtime names the code that seals receipts', {}, async (it) => {
    const { body } = await api.requester.get('/v1/runtime');
    expect(body).toMatchObject({ ...runtimeManifest(), capabilities: { signIn: ['token'] } });
    expect(body.decisions).toContainEqual({
      decision: it.name,
      ...(await api.start(it)).receipt.body.policy,
    });
  });
});

describe('the event stream', () => {
  async function follow(url, token, headers = {}, query = '') {
    const response = await fetch(`${url}/v1/log/events${query}`, {
      headers: { authorization: `Bearer ${token}`, ...headers },
    });
    const stream: any = { status: response.status, text: '' };
    stream.ended = (async () => {
      for await (const text of response.body!.pipeThrough(new TextDecoderStream())) {
        stream.text += text;
      }
    })().catch(() => undefined);
    stream.events = () =>
      [...stream.text.matchAll(/^data: (.*)\n\n/gm)].map(([, data]) => JSON.parse(data));
    stream.lastId = () => [...stream.text.matchAll(/^id: (.*)\n/gm)].at(-1)?.[1];
    return stream;
  }

  scenarioAlone(
    "resumes after a restart with nothing lost, and carries no caller's text",
    {},
    async (it) => {
      const first = await api.serve();
      const before = await follow(first.url, api.auditor.token);
      await first.close();
      await before.ended;
      expect(before.events()).toEqual([]);

      const marked = { key: 'MARK', subject: 'MARK', chain: 'MARK', actor: { id: 'MARK' } };
      const missed = [
        await api.start(it, { amount: 10, note: 'MARK' }, marked),
        await api.start(it, {}, { decision: 'MARK' }),
      ];
      const after = await follow((await api.serve()).url, api.auditor.token, {
        'last-event-id': before.lastId(),
      });
      const live = await api.start(it);
      await eventually(() =>
        expect(after.events().map(({ id }) => id)).toEqual([...missed, live].map(({ id }) => id)),
      );
      expect(after.events()[0]).toMatchObject({
        kind: 'episode',
        decision: it.name,
        outcome: 'verified',
      });
      expect(after.lastId()).toBe(String(live.receipt.header.index));
      expect(after.text).not.toContain('MARK');
    },
  );

  test('ends with the credential that opened it', async () => {
    const auditor = await api.as(['auditor']);
    const stream = await follow(api.url, auditor.token);
    await world.admin.revokePrincipal(auditor.id);
    await stream.ended;
    expect([stream.status, stream.events()]).toEqual([200, []]);
  });

  test('refuses a place that the log does not have, and a 21st stream', async () => {
    expect(await api.auditor.get('/v1/log/events', { 'last-event-id': '99999999' })).toMatchObject({
      status: 400,
    });
    const [server, { token }] = await Promise.all([api.serve(), api.as(['auditor'])]);
    const streams = await Promise.all(Array.from({ length: 21 }, () => follow(server.url, token)));
    expect(streams.filter(({ status }) => status === 429)).toHaveLength(1);
    await server.close();
  });
});

describe('monitoring', () => {
  scenario(
    'metrics count each episode once, on every server, and for its tenant alone',
    {},
    async (it) => {
      await Promise.all([api.start(it), api.start(it), api.start(it, { amount: 600 })]);
      await world.admin.freeze({ decision: it.name, reason: 'Test' });
      await api.start(it);
      const second = callerOf((await api.serve()).url, api.operator.token);
      const of = `{decision="${it.name}",`;
      await eventually(async () =>
        expect((await second.get('/metrics')).body).toContain(
          `${of}outcome="abstained",tenant="${world.tenant}"} 2`,
        ),
      );
      const { body } = await api.operator.get('/metrics');
      for (const start of [
        `countersign_episodes_total${of}outcome="verified"`,
        `countersign_ladder_steps_total${of}step="abstain"`,
        `countersign_stage_seconds_bucket${of}stage="act",le="+Inf"`,
      ]) {
        expect(body).toContain(`${start},tenant="${world.tenant}"} 2\n`);
      }
      expect(body).toMatch(/^countersign_queue_depth\{priority="standard",.*\} \d+$/m);
      expect(body).toMatch(
        /^countersign_http_request_seconds_count\{method="POST",route="\/v1\/episodes",status="200"/m,
      );
      const outsider = await api.as(['operator'], { tenant: api.other });
      expect((await outsider.get('/metrics')).body).not.toContain(it.name);
    },
  );

  scenario(
    "a trace runs from the caller's span through the request to each activity",
    {},
    async (it) => {
      const [traceId, parentId] = ['ab'.repeat(16), 'cd'.repeat(8)];
      const request = it.request({ amount: 10, note: 'MARK' });
      await api.requester.post('/v1/episodes', request, {
        ...PATIENTLY,
        traceparent: `00-${traceId}-${parentId}-01`,
      });
      await eventually(() => {
        const trace = spans.filter((span) => span.traceId === traceId);
        const [root] = trace.filter((span) => span.parentSpanId === parentId);
        expect(root?.name).toBe('POST /v1/episodes');
        expect(
          new Set(
            trace.filter((span) => span.parentSpanId === root.spanId).map((span) => span.name),
          ),
        ).toEqual(
          new Set(['context', 'plan', 'act', 'verify'].map((name) => `countersign.${name}`)),
        );
      });
      expect(JSON.stringify(spans)).not.toContain('MARK');
    },
  );

  scenario('usage counts requests, new episodes and dry runs', {}, async (it) => {
    const caller = await api.as(['requester']);
    const request = it.request({ amount: 10 });
    for (const path of ['/v1/episodes', '/v1/episodes', '/v1/evaluate']) {
      await caller.post(path, request, PATIENTLY);
    }
    const { body } = await api.operator.get('/v1/usage');
    expect(body.principals).toContainEqual({
      principal: caller.id,
      requests: 3,
      episodes: 1,
      evaluations: 1,
    });
    expect(body.total.requests).toBe(
      body.principals.reduce((sum, { requests }) => sum + requests, 0),
    );
    expect((await api.operator.get('/v1/usage?month=2020-01')).body.principals).toEqual([]);
  });
});

describe('the OpenAPI document', () => {
  scenario('is valid 3.1, and its schemas accept a real request and reply', {}, async (it) => {
    const { body: document } = await callerOf(api.url).get('/openapi.json');
    const validator = new Validator();
    expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
    expect(validator.version).toBe('3.1');

    const ajv = new (Ajv as any)({ strict: false, validateFormats: false }).addSchema(
      document,
      'api',
    );
    const fits = (name, value) => ajv.validate(`api#/components/schemas/${name}`, value);
    const request = it.request({ amount: 10 });
    expect(fits('RunEpisodesBody', { requests: [request] })).toBe(true);
    expect(fits('RunEpisodesBody', { requests: [{ ...request, input: 1 }] })).toBe(false);
    expect(fits('Episode', await api.start(it))).toBe(true);
    expect(fits('Episode', { id: 'x', state: 'done' })).toBe(false);
    expect(document.paths['/v1/episodes'].get.parameters).toContainEqual(
      expect.objectContaining({
        name: 'limit',
        required: false,
        schema: expect.objectContaining({ type: 'integer' }),
      }),
    );
  });

  test('has a page whose files all come from the server', async () => {
    for (const page of ['/docs', '/docs/']) {
      const { body } = await callerOf(api.url).get(page);
      const files = [...body.matchAll(/(?:src|href)="(.*?)"/g)].map(
        ([, path]) => new URL(path, api.url + page),
      );
      expect(files.length).toBeGreaterThan(3);
      for (const file of files) {
        expect([file.origin, (await fetch(file, { method: 'HEAD' })).status]).toEqual([
          api.url,
          200,
        ]);
      }
    }
  });
});

import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';
import { afterAll } from 'vitest';
import { unique } from '../../harness/setup.js';

export const API_KEY = 'sk-local-4f9c2b7e51d8a6034f9c';

export const raw = (status, body) => (response) =>
  response.writeHead(status, { 'content-type': 'application/json' }).end(body);

export const fails = (status, message = 'Something went wrong.') =>
  raw(status, JSON.stringify({ error: { message } }));

export function replies(message, finishReason = 'stop', more = {}) {
  const choices = [{ message: { role: 'assistant', ...message }, finish_reason: finishReason }];
  const usage = { prompt_tokens: 120, completion_tokens: 30 };
  return raw(200, JSON.stringify({ id: 'reply', model: 'served-1', choices, usage, ...more }));
}

export const says = (content, finishReason = 'stop') => replies({ content }, finishReason);

export const plans = (...actions) => says(JSON.stringify({ summary: 'As asked', actions }));

/** Numbers its calls from zero in every reply, as some providers do. */
export function calls(name, inputs, prefix = 'call') {
  const toolCalls = inputs.map((input, position) => ({
    id: `${prefix}_${position}`,
    type: 'function',
    function: { name, arguments: JSON.stringify(input) },
  }));
  return replies({ content: null, tool_calls: toolCalls }, 'tool_calls');
}

export const hangs = () => {};

export const stallsMidway = (response) => response.writeHead(200).write('{"choices":[');

export const hangsUp = (response) => response.destroy();

/** A server of OpenAI's chat protocol. Each model gives its answers in turn, and repeats the last. */
export async function startProvider() {
  const scripts = new Map();
  const server = createServer(async (request, response) => {
    const body: any = await json(request);
    const { answers, requests } = scripts.get(body.model);
    requests.push({ ...body, headers: request.headers, closed: once(response, 'close') });
    (answers[requests.length - 1] ?? answers.at(-1))(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterAll(() => {
    server.closeAllConnections();
    server.close();
  });

  const baseURL = `http://127.0.0.1:${(server.address() as any).port}/v1`;
  const provider = createOpenAICompatible({ name: 'local', baseURL, apiKey: API_KEY });
  function script(...answers) {
    const name = unique('model');
    const requests: any[] = [];
    scripts.set(name, { answers, requests });
    return { name, requests, model: provider(name) };
  }
  return { baseURL, script };
}

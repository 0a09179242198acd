// A model plans the answer to a complaint, and the policy decides, on a throwaway stack.
// Usage: MODEL_URL=… MODEL_NAME=… [MODEL_API_KEY=…] node dist/examples/model/main.js [COMPLAINT]
import { createOpenAICompatible } from '@ai-sdk/openai-compatible';
import { startTestStack } from 'countersign/testing';
import { creditDecision } from './decision.js';

const { MODEL_URL: baseURL, MODEL_NAME: name, MODEL_API_KEY: apiKey } = process.env;
if (!baseURL || !name) {
  console.error(
    'Set MODEL_URL to an OpenAI-compatible address, MODEL_NAME to a model there, and MODEL_API_KEY if it needs one.',
  );
  process.exit(2);
}

const model = createOpenAICompatible({ name: 'example', baseURL, apiKey })(name);
const complaint = process.argv[2] ?? 'My lamp came six days late.';

const stack = await startTestStack();
try {
  const { client } = await stack.serve({
    policies: 'examples/model/credit.yaml',
    decisions: [creditDecision(model)],
  });
  const input = { customerId: 'customer-42', complaint };
  const result = await client.run({ decision: 'credit', key: 'complaint-1', input });

  console.log(`${result.id}: ${result.outcome}`);
  result.errors.forEach(({ about, message }) => console.log(`  ${about} failed: ${message}`));
  result.reasons.forEach(({ code, message }) => console.log(`  ${code}: ${message}`));
  console.log(`  plan: ${JSON.stringify(result.receipt.body.plan)}`);
} finally {
  await stack.stop();
}

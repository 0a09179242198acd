import { expect } from 'vitest';
import { setUpApi } from '../harness/api.js';
import { eventually } from '../harness/setup.js';
import { button, card, confirmed, inspect, setUpBrowser, shows } from './browser.js';

const ledger = { isDown: true, heard: [] as unknown[] };
const send = (event) =>
  ledger.isDown ? Promise.reject(new Error('<b>Down</b>')) : void ledger.heard.push(event);
const receivers = [{ name: 'ledger', types: ['countersign.episode.sealed'], send }];
const { api, scenarioAlone: scenario } = setUpApi({}, { receivers });
const { visit } = setUpBrowser(api);

scenario('the overview shows a dead receiver, and an operator retries it', {}, async (it) => {
  await it.run();
  await eventually(async () =>
    expect((await api.admin.get('/v1/receivers')).body.items[0].failing).toBe(1),
  );
  const page = await visit(api.admin, '/overview');
  await shows(card(page, 'Receivers of events'), 'ledger', '<b>Down</b>');
  await inspect(page, 'receivers');
  ledger.isDown = false;
  await confirmed(page, button(page, 'Retry'));
  await eventually(() => expect(ledger.heard).toHaveLength(1));
});

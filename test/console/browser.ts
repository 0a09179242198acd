import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { launchChromium } from '../../scripts/chromium.js';

export const DESK = { width: 1280, height: 800 };
export const PHONE = { width: 360, height: 740 };

/** It runs if it is ever taken for markup, in an element, an attribute or a script. */
export const markup = (mark) =>
  `</script>"'><img src=x onerror=alert(1)><b id=injected>${mark}</b>`;

/**
 * One Chromium for a file. After each test, no page may have thrown, opened a dialog, broken the
 * content security policy, or asked anything of another site.
 */
export function setUpBrowser(api) {
  let browser;
  const faults: string[] = [];
  beforeAll(async () => {
    browser = await launchChromium();
  });
  afterEach(async () => {
    await Promise.all(browser.contexts().map((context) => context.close()));
    expect(faults.splice(0)).toEqual([]);
  });
  afterAll(() => browser?.close());

  async function stranger(path, { site = api.url, others = /^$/, ...options } = {} as any) {
    const context = await browser.newContext({ viewport: DESK, locale: 'en-GB', ...options });
    // It only ends a hang.
    context.setDefaultTimeout(90_000);
    const page = await context.newPage();
    page.on('pageerror', (error) => faults.push(`threw: ${error.message}`));
    page.on('dialog', (dialog) => (faults.push(`ran: ${dialog.message()}`), dialog.dismiss()));
    page.on('console', (message) => {
      if (/Content Security Policy|Trusted(Script|HTML)/.test(message.text())) {
        faults.push(message.text());
      }
    });
    context.on('request', (request) => {
      const url = request.url().replace(/^blob:/, '');
      if (!url.startsWith(`${site}/`) && !others.test(url)) {
        faults.push(`asked for ${url}`);
      }
    });
    await page.goto(path.startsWith('/') ? site + path : path);
    return page;
  }

  /** Signs in by a link, as `npm start` has it. */
  async function visit(caller, path = '/inbox', options = {} as any) {
    const page = await stranger((await caller.post('/auth/links', {})).body.url, options);
    await page.getByRole('button', { name: 'Sign out' }).waitFor();
    await page.goto((options.site ?? api.url) + path);
    return page;
  }
  return { stranger, visit };
}

export const button = (within, name) => within.getByRole('button', { name, exact: true });
export const link = (within, name) => within.getByRole('link', { name, exact: true });
export const field = (within, label) =>
  within.getByLabel(label, { exact: typeof label === 'string' });
export const card = (page, name) => page.getByRole('region', { name, exact: true });

/** Waits until each text is there. */
export async function shows(within, ...texts) {
  for (const text of texts) {
    await within.getByText(text).filter({ visible: true }).first().waitFor();
  }
}

/** Fills in the dialog that a button opens, and confirms it. */
export async function confirm(page, opener, fields = {}) {
  await opener.click();
  const dialog = page.getByRole('dialog');
  for (const [label, value] of Object.entries(fields)) {
    const control = dialog.getByLabel(new RegExp(`^${label}`));
    const isList = await control.evaluate((element) => element.tagName === 'SELECT');
    await (isList ? control.selectOption(value) : control.fill(value));
  }
  await dialog.locator('button:not([type=button])').click();
  return dialog;
}

export const confirmed = async (page, opener, fields = {}) =>
  (await confirm(page, opener, fields)).waitFor({ state: 'detached' });

export async function downloadOf(page, name) {
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
  return { name: download.suggestedFilename(), buffer: readFileSync(await download.path()) };
}

export const fileOf = (name, content) => ({
  name,
  mimeType: 'application/octet-stream',
  buffer: Buffer.isBuffer(content) ? content : Buffer.from(JSON.stringify(content)),
});

const LOOKS = [
  ['desk', DESK, 'light'],
  ['phone', PHONE, 'dark'],
];

/**
 * Scans what is on the page, wide and light, then narrow and dark. With COUNTERSIGN_SCREENSHOTS it
 * leaves a picture of each in that folder.
 */
export async function inspect(page, name) {
  await page.locator('.loading').first().waitFor({ state: 'detached' });
  await page.evaluate(axe.source);
  for (const [look, viewport, colorScheme] of LOOKS) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });
    const found = await page.evaluate(async () => {
      const { violations } = await (window as any).axe.run({ preload: false });
      const { scrollWidth, clientWidth } = document.documentElement;
      return {
        violations: violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
        overflow: Math.max(0, scrollWidth - clientWidth),
        injected: document.querySelectorAll('#injected, img').length,
      };
    });
    const folder = process.env.COUNTERSIGN_SCREENSHOTS;
    if (folder) {
      await page.evaluate(() => scrollTo(0, 0));
      await page.screenshot({
        path: join(folder, `${name}-${look}.png`),
        fullPage: true,
        caret: 'initial',
      });
    }
    expect
      .soft({ name, look, ...found })
      .toEqual({ name, look, violations: [], overflow: 0, injected: 0 });
  }
  await page.setViewportSize(DESK);
  await page.emulateMedia({ colorScheme: 'light' });
}

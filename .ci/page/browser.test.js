// Drives the viewer in Chromium. It needs emtsim on the PATH, and keeps screenshots if SHOTS names a folder.
import assert from "node:assert/strict";
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";

const folder = mkdtempSync(join(tmpdir(), "viewer-"));
process.chdir(folder);
const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const emtsim = (...args) => execFileSync("emtsim", args, { encoding: "utf8", stdio: "pipe" });
const divider = `A <b>divider</b>
.param r=1 ; the <i>upper</i> resistor
.param stop=0.1
V1 a 0 sin(0 100 50)
R1 a b {r}
R2 b 0 1
.tran 100u {stop} 0 100u
.save v(a) v(b)
.meas tran peak max v(b)
`;

async function view(t, ...args) {
  const server = spawn("emtsim", ["view", "--no-browser", ...args]);
  const address = String(await once(server.stdout, "data")).trim();
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  const errors = [];
  page.on("pageerror", (error) => errors.push(error));
  t.after(async () => {
    await page.close();
    server.kill();
    assert.deepEqual(errors, []);
  });
  await page.goto(address);
  const shows = (selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();
  const shot = async (name) => process.env.SHOTS && (await page.waitForTimeout(400), page.screenshot({ path: join(process.env.SHOTS, name + ".png") }));
  return { page, server, address, shows, shot };
}

test("a netlist follows its parameters and its file", async (t) => {
  writeFileSync("live.txt", divider);
  const { page, shows, shot } = await view(t, "live.txt");
  await shows("#details tr", /v\(b\).*35\.355 V/);
  await shows("h1", "A <b>divider</b>");
  await shows("#parameters", "the <i>upper</i> resistor");
  await page.getByRole("textbox", { name: "r", exact: true }).fill("3");
  await page.keyboard.press("Enter");
  await shows("#details tr", /v\(b\).*17\.678 V/);
  await shows("#command", "emtsim run live.txt --set r=3");
  await shows("#sources", "the run before");
  writeFileSync("live.txt", divider.replace("R2 b 0 1", "R2 b 0 {oops}"));
  await shows("#notices .error", /live\.txt:6.*oops.*R2 b 0 \{oops\}/s);
  await shows("#details tr", "17.678 V");
  await shot("error");
  writeFileSync("live.txt", divider.replace("R2 b 0 1", "R2 b 0 9"));
  await shows("#details tr", "53.033 V");
  await page.getByRole("textbox", { name: "stop" }).fill("5000");
  await page.keyboard.press("Enter");
  await page.getByRole("button", { name: "Stop" }).click();
  await shows("#notices", "The run was stopped");
  await shows("#details tr", "53.033 V");
});

test("a run that fails says why", async (t) => {
  writeFileSync("wild.txt", "Wild\nC1 a 0 1u ic=1\nB1 0 a i={v(a)}\n.tran 100n 1m 0 100n uic\n");
  await (await view(t, "wild.txt")).shows("#notices .error", "diverges");
});

test("results are measured, compared, exported and restored", async (t) => {
  writeFileSync("d.txt", divider);
  emtsim("run", "d.txt", "-o", "one.parquet");
  emtsim("run", "d.txt", "--set", "r=3", "-o", "two.csv");
  const { page, server, address, shows } = await view(t, "one.parquet", "two.csv");
  await shows("#details tr", /v\(b\) · two\.csv.*17\.678/);
  await page.getByRole("button", { name: "Spectrum" }).click();
  await shows("#details", /the last 5 cycles.*v\(a\) · one\.parquet100 V/);
  await page.getByRole("button", { name: "Readings" }).click();
  await page.getByRole("button", { name: "Difference" }).click();
  await page.keyboard.press("+");
  await page.keyboard.press("c");
  await shows("#span", "45 ms to 55 ms");
  await page.waitForURL(/cursors/);
  await page.reload();
  await shows("#details tr", /v\(b\)−25\s*25\s*50/);
  const saved = async (name) => readFileSync(await (await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name }).click()]))[0].path());
  assert.match(String(await saved("Save data")), /^time,.*difference.*\n0\.04[45]/);
  assert.equal(String((await saved("Save figure")).subarray(1, 4)), "PNG");

  emtsim("run", "d.txt", "--set", "r=3", "-o", "one.parquet");
  await shows("#notices", "one.parquet was replaced");
  writeFileSync("one.parquet", "damaged");
  await shows("#notices .error", "cannot be read now");
  assert.match(spawnSync("emtsim", ["view", "one.parquet"], { encoding: "utf8" }).stderr, /one\.parquet/);
  assert.match(spawnSync("emtsim", ["view", "two.csv", "--port", new URL(address).port], { encoding: "utf8" }).stderr, /may be in use/);
  server.kill();
  await shows("#notices .error", "no longer answers");
});

test("a sweep's row opens its waveforms", async (t) => {
  writeFileSync("d.txt", divider);
  emtsim("sweep", "d.txt", "--vary", "r=1:9:1", "--waveforms", "-o", "cases");
  const { page, shows, shot } = await view(t, "cases");
  await shows("#count", "9 cases");
  await shot("sweep");
  await page.locator("#case4").press("Enter");
  await shows("#sources", "case 4: r=4");
  await shows("#details tr", "14.142 V");
});

test("the diagram plots a signal that was not saved", async (t) => {
  writeFileSync("cigre.txt", emtsim("example", "cigre"));
  const { page, shows, shot } = await view(t, "cigre.txt");
  await page.getByRole("button", { name: "Events" }).click();
  await page.locator("#details tr", { hasText: "fault starts" }).first().click();
  await shows("#span", "940 ms to 1.14 s");
  await page.getByRole("slider", { name: "fault_time", exact: true }).fill("0.05");
  await shows("#sources", "fault_time=0.05");
  await page.getByRole("button", { name: "Readings" }).click();
  await shot("viewer");
  await page.getByRole("button", { name: "Diagram" }).click();
  await page.getByRole("button", { name: "Fit" }).click();
  await page.locator("[data-part=xinv]").click();
  await page.locator("#theme").click();
  await shot("diagram");
  await page.locator("#part button", { hasText: "xinv.q" }).first().click();
  await shows("#details tr", /xinv\.q.*var/);
  await shows("#command", "--save xinv.q");
  await page.getByRole("button", { name: "Spectrum" }).click();
  await shot("dark");
});

test("no label of a diagram lies over another", async () => {
  const page = await browser.newPage();
  for (const name of ["cigre", "hybrid-mtdc", "kundur", "ieee39"]) {
    writeFileSync("n.txt", emtsim("example", name));
    emtsim("check", "n.txt", "--diagram", name + ".svg");
    await page.goto("file://" + join(folder, name + ".svg"));
    const boxes = await page.locator("g text").evaluateAll((all) => all.map((text) => text.getBoundingClientRect().toJSON()));
    const over = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom - 1 && b.top < a.bottom - 1;
    assert.ok(boxes.length > 40);
    assert.deepEqual(boxes.filter((a) => boxes.some((b) => over(a, b))), [], name);
  }
});

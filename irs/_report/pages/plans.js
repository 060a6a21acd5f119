// Shows one plan at a time, and starts the page.

const drawMap = data.map && mapOf(data.map);
const slots = ["head", "tables"].map((id) => document.getElementById(id));
const buttons = document.querySelectorAll("#switch button"), list = document.querySelector("#switch select");

async function showPlan(k, scroll = false) {
  const plan = data.plans[k];
  plan.markup ??= Object.fromEntries(slots.map((slot) => [slot.id, slot.innerHTML])); // the first is in the page already
  for (const slot of slots) slot.innerHTML = plan.markup[slot.id];
  buttons.forEach((button, n) => button.setAttribute("aria-pressed", n === k));
  if (list) list.selectedIndex = k;
  drawCharts(plan);
  if (drawMap) await drawMap(plan.map);
  if (scroll) slots[0].parentElement.scrollIntoView({ behavior: "smooth" });
  document.body.dataset.plan = k;
}

buttons.forEach((button, k) => (button.onclick = () => showPlan(k)));
if (list) list.onchange = () => showPlan(list.selectedIndex);
if (data.sweep) drawSweep(data.sweep, showPlan);
(data.plans ? showPlan(data.first) : Promise.resolve()).then(() => (document.body.dataset.ready = "true"));

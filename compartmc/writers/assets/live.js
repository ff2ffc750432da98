// The live plot. `settings` and `model` come before this in the page.
(() => {
  const NODES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
  const STAGES = [[], [1 / 5], [3 / 40, 9 / 40], [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84]];
  const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];
  const TOLERANCE = 1e-9;
  const weighted = (weights, slopes, i) => weights.reduce((sum, weight, j) => sum + weight * slopes[j][i], 0);

  // Dormand and Prince's method, with steps that end on each output time and each stop.
  function solve(sliders) {
    const { times, stops, infected } = settings;
    const inputs = model.inputs(sliders), size = settings.compartments.length;
    let y = inputs.slice(0, size), p = inputs.slice(size), t = times[0], h = (times[1] - t) / 100, place = 0;
    if (!y.every((x) => x >= 0)) throw new Error("an initial value is negative");
    const near = 1e-13 * Math.max(Math.abs(t), Math.abs(times.at(-1)));
    const least = 1e-3 * TOLERANCE * Math.min(1, ...y.filter((x) => x > 0)), rows = [];
    for (let count = 0; count * size < 600000; count++) {
      for (; place < stops.length && stops[place][0] <= t + 4 * near; place++) {
        if (stops[place][1] < 0) continue;
        const both = model.events[stops[place][1]](t, y, p);
        [y, p] = [both.slice(0, size), both.slice(size)];
        if (y.some((x) => x < -least)) throw new Error("an event overdraws a compartment");
      }
      while (times[rows.length] <= t + 4 * near) rows.push(y.map((x) => Math.max(x, 0)));
      if (rows.length === times.length) return rows;
      const stop = Math.min(times[rows.length], stops[place]?.[0] ?? Infinity), step = Math.min(h, stop - t), slopes = [];
      let next;
      STAGES.forEach((weights, j) => {
        next = y.map((x, i) => x + step * weighted(weights, slopes, i));
        slopes.push(model.rates(Math.min(Math.max(t + NODES[j] * step, t + near), stop - near), next, p));
      });
      const sick = next.reduce((sum, x, i) => sum + infected[i] * Math.abs(x), 0);
      if (sick > 0 && sick < 1e-280) throw new Error("the infection falls too low for it");
      const error = Math.max(...y.map((x, i) => Math.abs(step * weighted(ERROR, slopes, i)) / (TOLERANCE
        * Math.max(Math.abs(x), Math.abs(next[i])) + (infected[i] ? Math.min(least, 0.01 * TOLERANCE * sick) + 1e-300 : least))));
      if (error <= 1) [t, y] = [t + step, next];
      if (Math.min(...y) < -1e-6 * Math.max(...y)) throw new Error("a compartment goes negative");
      h = Math.max(step * (error >= 0 ? Math.min(Math.max(0.9 * error ** -0.2, 0.2), 5) : 0.2), error <= 1 && step < h ? h : 0);
    }
    throw new Error("the model is too stiff for it, or blows up");
  }

  // The spectral radius of V^-1 F, by elimination and then repeated squaring.
  function radius(entries) {
    const size = Math.sqrt(entries.length / 2), each = [...Array(size).keys()];
    const rows = each.map((i) => [...each.map((j) => entries[(size + i) * size + j]), ...each.map((j) => entries[i * size + j])]);
    for (const i of each) {
      rows[i] = rows[i].map((x, _, row) => x / row[i]);
      for (const k of each) if (k !== i) rows[k] = rows[k].map((x, j, row) => x - row[i] * rows[i][j]);
    }
    let power = rows.map((row) => row.slice(size)), logarithm = 0;
    for (let k = 0; k < 40; k++) {
      const largest = Math.max(...power.flat());
      if (largest === 0) return 0;
      logarithm += Math.log(largest) / 2 ** k;
      power = power.map((row) => each.map((j) => each.reduce((sum, m) => sum + row[m] * power[m][j], 0) / largest ** 2));
    }
    return Math.exp(logarithm);
  }

  const figure = document.getElementById("run0"), caption = figure.querySelector("figcaption");
  const written = (x, digits) => String(Number(x.toPrecision(digits)));

  function draw(rows) {
    const { left, right, top, panel, between, steps } = settings.frame, { times } = settings;
    settings.panels.forEach((members, k) => {
      const curves = members.map((columns) => rows.map((row) => columns.reduce((sum, i) => sum + row[i], 0)));
      const least = Math.max(...curves.flat()) / steps || 1, unit = 10 ** Math.floor(Math.log10(least));
      const rise = unit * [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10].find((factor) => unit * factor >= least * (1 - 1e-9));
      const bottom = top + k * (panel + between) + panel;
      figure.querySelectorAll(`.tick-${k}`).forEach((tick, j) => { tick.textContent = written(j * rise, 4); });
      figure.querySelectorAll(`.curve-${k}`).forEach((line, j) => line.setAttribute("points", curves[j].map((value, i) =>
        `${left + (right - left) * (times[i] - times[0]) / (times.at(-1) - times[0])},${bottom - panel * value / (rise * steps)}`).join(" ")));
    });
  }

  const holder = Object.assign(document.createElement("div"), { className: "sliders" });
  const inputs = settings.sliders.map(({ name, label, value, low, high, description }) => {
    const row = Object.assign(document.createElement("label"), { title: description });
    const input = Object.assign(document.createElement("input"), { type: "range", name, min: low, max: high, step: "any", value });
    row.append(Object.assign(document.createElement("span"), { textContent: label }), input, document.createElement("output"));
    holder.append(row);
    return input;
  });

  function update() {
    const values = inputs.map((input) => Number(input.value));
    inputs.forEach((input, k) => { input.nextSibling.textContent = written(values[k], 4); });
    try {
      const rows = solve(values), found = model.threshold?.(values);
      const defined = found && found.slice(0, settings.conditions).every((x) => x >= 0 && x < Infinity);
      const rest = found?.slice(settings.conditions), r0 = !defined ? NaN : rest.length === 1 ? rest[0] : radius(rest);
      draw(rows);
      caption.textContent = "At the sliders' values" + (Number.isFinite(r0) ? `, R0 = ${written(r0, 6)}.` : ". The page cannot work out R0 here.");
      window.compartmc = { compartments: settings.compartments, times: settings.times, values: rows, r0 };
      return true;
    } catch (error) {
      caption.textContent = `The page's solver cannot follow these values: ${error.message}. The plot has not changed.`;
      return false;
    }
  }

  const original = caption.textContent;
  if (update()) {
    const reset = Object.assign(document.createElement("button"), { textContent: "Reset" });
    reset.addEventListener("click", () => { inputs.forEach((input, k) => { input.value = settings.sliders[k].value; }); update(); });
    holder.addEventListener("input", update);
    figure.after(holder, reset);
  } else {
    caption.textContent = `${original} ${caption.textContent}`;
  }
})();

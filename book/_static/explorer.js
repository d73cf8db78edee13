// Shows the frames that Python computed for each explorer. No model lives here.
(() => {
  "use strict";
  window.explorerFrames = {};
  const folder = new URL(".", document.currentScript.src);
  const scripts = new Map();
  const themes = { light: { ink: "#222832", faintness: 0.25 }, dark: { ink: "#ced6dd", faintness: 0.42 } };

  function loadScript(path) {
    if (!scripts.has(path)) {
      scripts.set(path, new Promise((resolve, reject) => {
        const script = Object.assign(document.createElement("script"), {
          src: new URL(path, folder), onload: resolve, onerror: reject,
        });
        document.head.append(script);
      }));
    }
    return scripts.get(path);
  }

  // Bars are one filled outline: Plotly's partial redraw wipes out traces of any other type.
  function points(curve, [x, y, text], panel) {
    if (curve.kind !== "bars") return { x, y, text };
    const floor = panel.y_range[0];
    const tops = y.map((height) => Math.max(height ?? floor, floor));
    return {
      x: x.flatMap((middle) => [-0.4, -0.4, 0.4, 0.4].map((side) => middle + side)),
      y: tops.flatMap((top) => [floor, top, top, floor]),
    };
  }

  function look(curve, { ink, faintness }, faint) {
    const color = curve.colour;
    const looks = {
      line: { mode: "lines", line: { color, width: faint ? 4 : 2.5 } },
      guide: { mode: "lines", line: { color, width: 1.3, dash: "dot" } },
      points: { mode: "markers", marker: { color, size: 9 } },
      labels: { mode: "text", textfont: { color: ink, size: 11 } },
      bars: { mode: "lines", line: { width: 0, simplify: false }, fill: "toself", fillcolor: color, opacity: 0.5 },
    };
    return { opacity: faint ? faintness : 1, ...looks[curve.kind] };
  }

  function layout(panel, ink) {
    const axis = (text, range) => ({
      title: { text, standoff: 6 }, range: [...range], fixedrange: true,
      gridcolor: "#8883", zeroline: false, showline: true, linecolor: "#888",
    });
    const yaxis = axis(panel.y_label, panel.log ? panel.y_range.map(Math.log10) : panel.y_range);
    if (panel.log) Object.assign(yaxis, { type: "log", dtick: 1 });
    return {
      xaxis: axis(panel.x_label, panel.x_range), yaxis, showlegend: false,
      margin: { l: 54, r: 14, t: 10, b: 44 }, font: { color: ink, size: 12 },
      paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)",
    };
  }

  class Explorer {
    constructor(root) {
      this.root = root;
      this.name = root.dataset.name;
      this.controls = [...root.querySelectorAll("input, select")].map((field) => ({
        field, key: `${this.name}.${field.name}`, start: Number(field.dataset.start),
        values: JSON.parse(field.dataset.values), texts: JSON.parse(field.dataset.texts),
      }));
      this.restore(new URLSearchParams(location.search));
      root.addEventListener("input", () => this.update());
      root.addEventListener("change", () => this.update());
      root.querySelector(".reset").addEventListener("click", () => {
        this.restore(new URLSearchParams());
        this.update();
      });
      new IntersectionObserver((entries) => {
        if (entries.some((entry) => entry.isIntersecting)) this.load();
      }, { rootMargin: "300px" }).observe(root);
      new MutationObserver(() => this.plot())
        .observe(document.documentElement, { attributeFilter: ["data-theme"] });
    }

    restore(query) {
      for (const { field, key, start, values } of this.controls) {
        const index = values.map(String).indexOf(query.get(key));
        field.value = index < 0 ? start : index;
      }
      this.label();
    }

    label() {
      const link = new URL(location.href);
      for (const { field, key, values, texts } of this.controls) {
        link.searchParams.set(key, values[field.value]);
        if (field.type !== "range") continue;
        field.setAttribute("aria-valuetext", texts[field.value]);
        field.parentElement.querySelector("output").textContent = texts[field.value];
      }
      link.hash = this.root.id;
      this.root.querySelector(".share").href = link;
    }

    update() {
      this.label();
      this.load();
      this.move();
    }

    async load() {
      if (this.requested) return;
      this.requested = true;
      // The stored headline belongs to the starting values, which may no longer be those shown.
      const headline = this.root.querySelector(".headline");
      headline.textContent = "Loading…";
      try {
        const frames = `frames/${this.name}.js?v=${this.root.dataset.version}`;
        await Promise.all([loadScript("plotly.min.js"), loadScript(frames)]);
      } catch {
        headline.textContent = "The explorer's files could not be loaded.";
        return;
      }
      this.data = window.explorerFrames[this.name];
      this.addLegend();
      this.plot();
      this.root.classList.add("ready");
    }

    addLegend() {
      const line = this.data.curves.find((curve) => curve.kind === "line");
      const faint = { label: "the paper's case (faint)", kind: "faint", colour: line?.colour };
      for (const { label, kind, colour } of [...this.data.curves, faint]) {
        if (!label) continue;
        const item = Object.assign(document.createElement("li"), { textContent: label, className: kind });
        item.style.setProperty("--colour", colour);
        this.root.querySelector(".legend").append(item);
      }
    }

    frame(indexOf) {
      const number = this.controls.reduce((sum, control) => sum * control.values.length + indexOf(control), 0);
      return this.data.frames[number];
    }

    points(frame, i) {
      const { panels, curves, arrays } = this.data;
      return points(curves[i], frame[i].map((n) => arrays[n]), panels[curves[i].panel]);
    }

    // The whole of every chart: at the start, and when the theme changes.
    plot() {
      if (!this.data) return;
      const { panels, curves } = this.data;
      const theme = themes[document.documentElement.dataset.theme] ?? themes.light;
      const [, reference] = this.frame((control) => control.start);
      this.drawn = this.showHeadline();
      this.charts = [...this.root.querySelectorAll(".chart")].map((chart, panel) => {
        const own = [...curves.keys()].filter((i) => curves[i].panel === panel);
        const faint = own.filter((i) => ["line", "points"].includes(curves[i].kind));
        const traces = (indices, frame) => indices.map((i) =>
          ({ ...this.points(frame, i), ...look(curves[i], theme, indices === faint) }));
        Plotly.react(chart, [...traces(faint, reference), ...traces(own, this.drawn)],
          layout(panels[panel], theme.ink), { staticPlot: true, responsive: true });
        return { chart, own, first: faint.length };
      });
    }

    // Only the curves that changed. Plotly's full redraw takes several screen frames.
    move() {
      if (!this.data) return;
      const before = this.drawn;
      this.drawn = this.showHeadline();
      for (const { chart, own, first } of this.charts) {
        const changed = own.filter((i) => String(before[i]) !== String(this.drawn[i]));
        if (!changed.length) continue;
        const data = changed.map((i) => this.points(this.drawn, i));
        Plotly.animate(chart, { data, traces: changed.map((i) => first + own.indexOf(i)) },
          { transition: { duration: 0 }, frame: { duration: 0, redraw: false }, mode: "afterall" });
      }
    }

    showHeadline() {
      const [headline, shown] = this.frame((control) => Number(control.field.value));
      this.root.querySelector(".headline").textContent = headline;
      return shown;
    }
  }

  document.addEventListener("DOMContentLoaded", () => {
    document.querySelectorAll(".explorer").forEach((root) => new Explorer(root));
  });
})();

// Timers that run inside a report. Each gives the milliseconds from an event to the end of the frame that shows it.
() => {
  const canvas = document.querySelector("#map canvas");
  const box = canvas.getBoundingClientRect();
  const [clientX, clientY] = [box.left + box.width / 2, box.top + box.height / 2];
  const painted = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  const pointer = (type, clientX, clientY) =>
    canvas.dispatchEvent(new PointerEvent(type, { pointerId: 1, clientX, clientY }));
  const press = (id) => document.getElementById(id).click();

  async function timed(count, act) {
    await new Promise((resolve) => setTimeout(resolve, 300));
    const times = [];
    for (let step = 0; step < count; step++) {
      const started = performance.now();
      act(step);
      await painted();
      times.push(performance.now() - started);
    }
    return times;
  }

  return {
    click: () =>
      timed(20, (step) => {
        const [x, y] = report.map.view.anchorOf(report.cells.all[step * 37]);
        for (const type of ["pointerdown", "pointerup"]) pointer(type, box.left + x, box.top + y);
      }),
    channel: () =>
      timed(20, (step) => {
        const select = document.getElementById("channel");
        select.selectedIndex = 19 - step; // The last is "Any channel", which clears the choice.
        select.dispatchEvent(new Event("change"));
      }),
    paint: () => timed(20, () => press("zoom-fit")),
    pan: async () => {
      press("zoom-in");
      pointer("pointerdown", clientX, clientY);
      const times = await timed(60, (step) => pointer("pointermove", clientX + 5 * (step + 1), clientY));
      pointer("pointerup", clientX + 300, clientY);
      press("zoom-fit");
      return times;
    },
    zoom: () =>
      timed(120, (step) => {
        const deltaY = step < 60 ? -20 : 20;
        canvas.dispatchEvent(new WheelEvent("wheel", { deltaY, clientX, clientY }));
      }),
    sort: () => timed(10, (step) => document.querySelectorAll("#cells th button")[step % 5].click()),
  };
};

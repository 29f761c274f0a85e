"""Reading the page as a user would: its tables, its dots and its curves."""

# For each area, the pixels on the canvas that have exactly the colour of a compartment.
DOT_PIXELS = """() => {
    const canvas = document.querySelector(".map canvas"), frame = canvas.getBoundingClientRect();
    const colours = [...document.querySelectorAll(".town .swatch")].map(i => i.style.background);
    return Object.fromEntries([...document.querySelectorAll(".area:not([hidden])")].map(area => {
        const box = area.getBoundingClientRect(), found = [];
        const {data, width} = canvas.getContext("2d")
            .getImageData(box.x - frame.x, box.y - frame.y, box.width, box.height);
        for (let n = 0; n < data.length / 4; n++) {
            if (colours.includes(`rgb(${data[4 * n]}, ${data[4 * n + 1]}, ${data[4 * n + 2]})`))
                found.push([box.x + n % width + 0.5, box.y + Math.floor(n / width) + 0.5]);
        }
        return [area.dataset.place, found];
    }));
}"""
R0 = "Spread (R0)"
SPILLS = """() => [...document.querySelectorAll(".card *, .masthead *, .transport *")].filter(part => {
    const box = part.getBoundingClientRect();
    const holder = part.closest(".card, .masthead, .transport").getBoundingClientRect();
    const right = Math.min(holder.right, innerWidth);
    return box.width && (box.left < holder.left - 1 || box.right > right + 1);
}).map(part => part.outerHTML.slice(0, 80))"""


def dot_pixels(viewer):
    viewer.wait_until_still()
    return viewer.page.evaluate(DOT_PIXELS)


def texts(viewer, name):
    """The body's rows by their headings, with the first line of each cell."""
    rows = viewer.page.get_by_role("table", name=name).evaluate(
        """t => [...t.querySelectorAll('tbody tr')]
            .map(r => [...r.cells].map(c => c.firstChild.textContent))"""
    )
    return {row[0]: row[1:] for row in rows}


def number(text):
    return float(text.translate(str.maketrans({",": "", "\N{MINUS SIGN}": "-"})))


def table(viewer, name):
    return {row: list(map(number, cells)) for row, cells in texts(viewer, name).items()}


def curve(viewer, style):
    return viewer.page.locator(".beside .plot").first.locator(f"svg[role=img] .curve.{style}")

"""What a hand does with a mouse."""


def drag(locator, to, steps=4):
    locator.scroll_into_view_if_needed()
    box, mouse = locator.bounding_box(), locator.page.mouse
    mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    mouse.down()
    mouse.move(*to, steps=steps)
    mouse.up()


def slide(slider, share, steps=4):
    """Drag a slider to a share of its length; its thumb is 16 px wide."""
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    drag(slider, (box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2), steps)


def save(widget, kind):
    """Choose from the Save menu, and give the download."""
    widget.get_by_text("Save", exact=True).click()
    with widget.page.expect_download() as download:
        widget.get_by_role("button", name=kind, exact=True).click()
    return download.value


def place_on(widget, across, up):
    """The page's coordinates of a point of the surface, each way from 0 to 1."""
    box = widget.locator(".bsw-handles").first.bounding_box()
    return box["x"] + across * box["width"], box["y"] + (1 - up) * box["height"]

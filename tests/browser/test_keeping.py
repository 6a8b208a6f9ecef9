"""The verdict, and the way back from a deletion, as a visitor meets them."""

from playwright.sync_api import expect


def test_a_doubtful_run_is_mended_by_its_button_and_outdated_by_an_edit(dashboard):
    verdict = dashboard.open("data=sine-noise&method=j2&max_iter=20").page.locator(".verdict")
    expect(verdict).to_contain_text("Doubtful. The data holds spikes")
    dashboard.press("Switch the noise term on")
    expect(verdict).to_contain_text("✓ Good.")
    dashboard.type("Frame 1 moves by", "c*t")
    expect(verdict).to_contain_text("Outdated. A frame's text was refused")


def test_a_deleted_upload_comes_back_by_undo(dashboard, pulses):
    dashboard.open("data=one-pulse").finished().upload(pulses)
    expect(listed := dashboard.chooser("Data")).to_have_value("pulses.npz")
    dashboard.tab("Data")
    expect(dashboard.button("Delete these files")).to_be_visible()
    dashboard.press("Delete these files")
    expect(listed).not_to_contain_text("pulses.npz")
    dashboard.press("Undo")
    dashboard.pick("Data", "pulses.npz")
    expect(dashboard.page.get_by_role("heading", name="pulses.npz")).to_be_visible()
    expect(dashboard.button("Undo")).to_be_hidden()

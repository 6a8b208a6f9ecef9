"""Five short lessons, each with an experiment. The tests check what each of them claims."""

from spodapp.lessons.lesson import Lesson
from spodcore.solvers import ALM, BFB, POD

LESSONS = (
    Lesson(
        title="Why POD fails on a travelling wave",
        paragraphs=(
            "POD writes a field as a sum of fixed shapes, each with its own amplitude in time. A "
            "narrow pulse that travels is at a new place in every snapshot, so it needs a new "
            "shape for almost every place that it visits.",
            "Shifted POD lets the shapes travel. Seen from a frame that moves along, a pulse "
            "stands still, and one mode describes it. The experiment has six pulses and gives POD "
            "six modes, which leaves an error of 71 %.",
        ),
        equation=r"\text{POD: } q \approx \sum_r a_r(t)\,\phi_r(x) \qquad\quad "
        r"\text{sPOD: } q \approx \sum_k \sum_r a^k_r(t)\,\phi^k_r\big(x - \Delta_k(t)\big)",
        question="How many modes does POD need for an error under 1 %? How many does ALM need?",
        answer="POD needs 53 modes. ALM needs 6, four in one frame and two in the other, and its "
        "error is then below 0.01 %.",
        case="multilinear",
        method=POD(6),
    ),
    Lesson(
        title="What λ and μ trade",
        paragraphs=(
            "JFB and BFB pay λ for each unit of singular value that a frame keeps. A high price "
            "buys few modes and shrinks those that stay, so the error grows. A low price fits "
            "closely, but takes many iterations to clear out false modes.",
            "ALM insists on an exact fit, so its λ sets no error. It thresholds at λ/μ: with a "
            "large μ the error falls at once and the ranks come down slowly, and with a small μ "
            "it is the other way round.",
        ),
        equation=r"\min\ \tfrac12 \Big\| Q - \sum_k T^k Q^k \Big\|_F^2 "
        r"+ \lambda \sum_k \| Q^k \|_*",
        question="Make λ ten times smaller. What happens to the error, and to the iterations? "
        "Then choose ALM, and lower μ/μ₀ from 1 to 0.1.",
        answer="From λ = 3 to 0.3 the error falls about as much, from 13 % to 1.4 %, and BFB "
        "takes more than four times as many iterations. ALM with a tenth of μ₀ reaches the ranks "
        "(4, 2) in less than half as many iterations.",
        case="multilinear",
        method=BFB(lam=3.0),
    ),
    Lesson(
        title="Noise and its price",
        paragraphs=(
            "One value in eight has been set to 1, like dead pixels of a camera. Such noise has "
            "no low rank in any frame, so without a place of its own it fills the frames with "
            "modes.",
            "The term E gives it that place, at the price λₖ₊₁ for each unit. If that is too "
            "dear, the noise stays in the frames. If it is too cheap, E swallows the waves as "
            "well. A tiny error then proves nothing: watch the error against the clean field.",
        ),
        equation=r"\min\ \lambda \sum_k \| Q^k \|_* + \lambda_{K+1} \| E \|_1 "
        r"\quad\text{with}\quad Q = \sum_k T^k Q^k + E",
        question="The noise term is off. Find a λₖ₊₁ that gives the true ranks (4, 1). What "
        "happens at a tenth of it?",
        answer="λₖ₊₁ = 0.05, which is one over the root of the 400 points, gives (4, 1). At 0.005 "
        "both frames are empty, and E holds everything.",
        case="sine-noise",
        method=ALM(mu_factor=0.1, max_iter=145),
    ),
    Lesson(
        title="A wrong or spurious shift",
        paragraphs=(
            "The method is told the shifts, and they may be wrong. Here the second frame moves 10 "
            "% too fast, so its pulses drift within it, and need many modes.",
            "The third frame follows nothing at all. That does little harm: it can hold nothing "
            "more cheaply than the right frames can, so once they are right it empties by itself. "
            "Switch to the co-moving view, where a right shift gives upright stripes.",
        ),
        equation=r"(T^k q)(x, t) = q\big(x - \Delta_k(t),\, t\big)",
        question="Mend the second shift. What are the ranks then, and what is left in the third "
        "frame?",
        answer="With the shift t the ranks end at (4, 2, 0), and the third frame is empty. With "
        "1.1 t more than twice as many modes are needed.",
        case="multilinear",
        formulas=("-t", "1.1*t", "t^2"),
        method=ALM(max_iter=200),
    ),
    Lesson(
        title="Separating two wakes",
        paragraphs=(
            "Two cylinders shed vortices. The first stands still, and the second swings across "
            "its wake. One frame stands with the first; the other follows the second, with a "
            "delay downstream, since a wake remembers where its cylinder was.",
            "Nobody tells the method which vortex is whose. Each goes to the frame in which it "
            "repeats, because it is cheapest there. The flow is our own simulation, and is "
            "computed on first use.",
        ),
        equation=r"\Delta_1 = 0 \qquad \Delta_2(x, t) = 16 \sin\!\Big( \tfrac{2\pi}{500} "
        r"\big(t - \max(x - 32,\, 0)\big) \Big)",
        question="Play the run. Then set the second frame to 0. How does the error now compare "
        "with POD's for as many modes?",
        answer="With the moving frame each picture holds one cylinder and its wake, and the error "
        "is at most 0.7 of POD's. With two still frames nothing is parted, and POD is at least as "
        "good.",
        case="two-cylinders",
    ),
)

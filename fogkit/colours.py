"""One colour for each class, in the book and in reports."""

# From the Okabe-Ito palette, which stays distinct under the common kinds of colour blindness.
CLASS_COLOURS = {
    "not frozen": "#56B4E9",
    "frozen": "#D55E00",
    "kinetic": "#D55E00",  # nearly all freezing, so the two share a colour
    "trembling": "#D55E00",
    "akinetic": "#8E5EC2",
    "pre-freeze": "#F0E442",
    "post-freeze": "#CC79A7",
    "stop": "#0072B2",
    "sit": "#009E73",
    "unlabelled": "#DDDDDD",
}

namespace Paper;

/// <summary>A loss in the tables of error rates.</summary>
internal enum PaperLoss
{
    /// <summary>The squared gap between the sigmoid and a target of 0 or 1.</summary>
    LeastQuadratic,

    /// <summary>The same as printed, with targets of -1 and +1, although the sigmoid is never negative.</summary>
    Literal,

    Logistic,

    /// <summary>The squared gap between the score itself and the label, which the KfIpm and Adaline trainers use.</summary>
    Squared,
}

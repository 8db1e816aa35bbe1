namespace Microsoft.ML.Pfso.Report;

/// <summary>A model's answer for one row, beside the right one.</summary>
internal readonly record struct Prediction()
{
    /// <summary>The number, or the index of the class. NaN if the row has none.</summary>
    public float Label { get; init; } = float.NaN;

    public float Weight { get; init; } = 1;

    public float Exposure { get; init; } = 1;

    /// <summary>The model's Score column, unless that is a vector.</summary>
    public float Score { get; init; }

    /// <summary>
    /// The number to expect, over the row's exposure; or the chance of the positive class; or that of the likeliest.
    /// </summary>
    public float Mean { get; init; }

    /// <summary>The index of the class that is predicted.</summary>
    public int Class { get; init; }

    /// <summary>The chance of each class, where the label is a key.</summary>
    public float[]? Chances { get; init; }

    /// <summary>The interval for a new number, or for that chance. NaN if the model gives none.</summary>
    public float Lower { get; init; } = float.NaN;

    public float Upper { get; init; } = float.NaN;

    /// <summary>What <see cref="Mean"/> should equal on average.</summary>
    public float Outcome => Chances is null ? Label : Class == Label ? 1 : 0;

    public bool IsCovered => Lower <= Label && Label <= Upper;
}

namespace Microsoft.ML.Pfso;

/// <summary>The curvature of some rows' cost, for a solver that never forms the matrix.</summary>
internal interface ICurvature
{
    void WriteDiagonal(Span<float> diagonal);

    void Multiply(float[] direction, Span<float> product);
}

/// <summary>Some rows' sites, in the shapes that each form of precision sums them in.</summary>
internal interface ISites : ICurvature
{
    /// <summary>The whole curvature, a little raised against rounding, and the gradient of the sites' log.</summary>
    (double[] Curvature, double[] Gradient) Sum();

    void WriteGradient(Span<float> gradient);

    /// <summary>A random vector whose covariance is the curvature. It follows its number, so passes settle.</summary>
    void WriteProbe(int probe, int probes, Span<float> result);

    /// <summary>The diagonal, with each row counted at one minus its leverage.</summary>
    void WriteMarginalDiagonal(Gaussian posterior, Span<float> diagonal);

    /// <summary>Each row's curvature times its score's variance. Empty if the sites use no such variance.</summary>
    float[] LeverageOdds(Func<Projection> project);
}

/// <summary>The sites of rows that have one score each.</summary>
internal interface IScoreSites : ISites
{
    /// <summary>The curvature in some form, and the gradient of the sites' log.</summary>
    (Precision Curvature, double[] Gradient) Sum(PrecisionForm form);
}

namespace Microsoft.ML.Pfso.Tests;

public class CurveNistTests
{
    [SkippableFact]
    public void ModelsGiveTheCertifiedResidualsAtTheCertifiedParameters()
    {
        var problems = ReadAll();

        Assert.Equal(27, problems.Length);
        Assert.All(problems, problem => Assert.True(problem.IsSolvedBy(problem.Parameters), problem.Name));
        Assert.All(problems, problem => Assert.False(problem.IsSolvedBy(problem.FarStart), problem.Name));
    }

    [SkippableFact]
    public void FarStartsReachTheCertifiedResidualsAndErrors()
    {
        var fits = ReadAll()
            .Select(problem =>
                (problem, fit: CurveFit.LeastSquares(problem.Model, problem.X, problem.Y, problem.FarStart)))
            .ToArray();

        var missed = fits.Where(pair => !pair.problem.IsSolvedBy(pair.fit.Parameters)).ToArray();
        Assert.True(missed.Length <= 1, $"Missed {string.Join(", ", missed.Select(pair => pair.problem.Name))}.");
        Assert.All(fits.Except(missed), pair => AssertCertified(pair.problem, pair.fit));
    }

    private static void AssertCertified(NistProblem problem, CurveFitResult fit)
    {
        Assert.True(fit.Converged, problem.Name);

        // Sorted, because a sum of like terms fits as well in any order.
        // Lanczos1's residuals have only three good digits.
        CurveData.AssertClose(
            [.. problem.StandardErrors.Order()],
            [.. fit.StandardErrors.Order()],
            problem.Name == "Lanczos1" ? 1e-2 : 1e-5);
    }

    private static NistProblem[] ReadAll() =>
        [.. NistModels.ByName.Keys.Select(name => NistProblem.Read(RealData.PathOf($"nist/{name}.dat")))];
}
